"""A search reports the oracle calls that it made."""


def test_a_sign_flip_takes_one_bit_flip_call_and_any_other_phase_two(cli):
    # At four qubits the exact search is two of Grover's steps and a last one with other phases.
    spent = cli("search --expression 'a & b & c & ~d' --solutions 1 --shots 7 --json").json
    assert (spent["iterations"], spent["oracle_calls"]) == (3, 7 * 3)
    assert spent["bit_flip_calls"] == 7 * (1 + 1 + 2)
