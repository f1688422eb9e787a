import contextlib
import os
import pty
import subprocess
import sys

TRAIN = "sys.argv[1:] = ['train', 'exact', '--qubits', '8']"


def test_a_small_training_loads_no_library_that_it_does_not_need():
    code = (
        f"import sys; {TRAIN}; from qaa_opt.cli.main import run; run(sys.argv[1:]); "
        "print({'torch._dynamo', 'pennylane', 'qiskit'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert output.stdout.endswith("set()\n"), output.stderr


def test_a_terminal_shows_what_is_loading():
    screen, terminal = pty.openpty()
    code = f"import sys; {TRAIN}; from qaa_opt.cli.main import main; main()"
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.DEVNULL, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert process.returncode == 0 and b"Loading torch" in shown
