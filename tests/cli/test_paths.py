from pathlib import Path

import pytest

import qaa_opt as qaa


@pytest.mark.parametrize(
    "line",
    [
        "run s.json --marked 110 --csv s.json",
        "run s.json --marked 110 --record r.json --csv ./r.json",
        "collect s.json --csv link.json",
        "export s.json --marked 110 --format qasm2 --out s.json",
        "export --out f.cnf s.json --cnf f.cnf --format qasm3",
        "train prior p.csv --iterations 2 --out p.csv",
        "train exact --qubits 3 --out a.png --plot a.png",
        "train exact --qubits 3 --checkpoint c.json --out c.json",
    ],
)
def test_an_output_may_not_replace_an_input_or_another_output(cli, line):
    qaa.analytic.grover(1 / 8).save("s.json")
    Path("link.json").symlink_to("s.json")
    Path("f.cnf").write_text("p cnf 3 1\n1 0\n")
    Path("p.csv").write_text("overlap,weight\n0.1,1\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cli(line).is_refusal("would overwrite")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_stream_that_is_redirected_to_a_file_is_added_to(tmp_path):
    with (tmp_path / "log").open("w") as log:
        print("before", file=log, flush=True)
        qaa.Schedule([1], [2]).save(f"/dev/fd/{log.fileno()}")
        print("after", file=log)
    before, *middle, after = (tmp_path / "log").read_text().splitlines()
    assert (before, after) == ("before", "after")
    assert "betas" in "".join(middle)
