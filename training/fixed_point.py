"""Learn one schedule for 1 to 4 solutions among 256, and set it against Yoder, Low and Chuang's."""

import qaa_opt as qaa

# Without max_overlap, their schedule is optimal and learning can only tie.
target = qaa.FixedPoint(min_overlap=1 / 256, max_overlap=4 / 256)

result = qaa.train(target, iterations=21, init="random", seed=0)
result.schedule.save("band.json")
print(result)

ylc = qaa.analytic.ylc(target.min_overlap, result.iterations)
print(f"\nYLC at the same depth fails {target.failure(ylc) / result.failure:.1f} times as often.")
qaa.plot.save_plot("band.png", lambda ax: qaa.plot.failure([result.schedule, ylc], target, ax))
