"""Rules that hold for every command, including those yet to be written."""

import pytest
import typer
from typer.core import TyperGroup, TyperOption

from qaa_opt.cli.main import app


def walk(command, line=""):
    yield line, command
    for name, below in getattr(command, "commands", {}).items():
        yield from walk(below, f"{line} {name}".strip())


COMMANDS = dict(walk(typer.main.get_command(app)))


@pytest.mark.parametrize("line", [x for x in COMMANDS if not isinstance(COMMANDS[x], TyperGroup)])
def test_no_repeated_option_is_dropped_in_silence(cli, line, monkeypatch):
    monkeypatch.setattr(typer.main, "get_command", lambda _: COMMANDS[""])  # Building it is slow.
    options = [each for each in COMMANDS[line].params if isinstance(each, TyperOption)]
    for flag in (each.opts[0] for each in options if not (each.is_flag or each.multiple)):
        assert f"{flag} is given 2 times" in cli(f"{line} {flag} 1 {flag}=2 --help").err


def test_a_setting_may_be_overridden(cli):
    outcome = cli("analytic long --qubits 3 --json --qubits 4 --json")
    assert outcome.json["overlap"] == 1 / 16
    assert outcome.err == "warning: --qubits is given 2 times: only the last counts\n"
    assert "contradicts" in cli("export --measure --no-measure --help").err


@pytest.mark.parametrize("flag", ["--cnf", "--expression", "--oracle", "--preparation"])
def test_a_second_input_is_refused(cli, flag):
    assert cli(f"search {flag} a {flag} b").is_refusal("give it once")


def test_marked_states_add_up(cli):
    found = cli("search --marked 110 --marked 011 --seed 0 --json").json["solutions"]
    assert sorted(found) == ["011", "110"]


@pytest.mark.parametrize("line", COMMANDS)
def test_help_fits_and_cuts_no_summary_short(cli, line, monkeypatch):
    monkeypatch.setattr(typer.main, "get_command", lambda _: COMMANDS[""])
    text = cli(f"{line} --help").out
    assert max(map(len, text.splitlines())) <= 80
    for below in getattr(COMMANDS[line], "commands", {}).values():
        assert "".join(below.help.partition("\n\n")[0].split()) in "".join(text.split())
