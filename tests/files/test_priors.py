import pytest
from hypothesis import given, settings

from qaa_opt.base.errors import InputError
from qaa_opt.files import priors
from qaa_opt.files.priors import read_prior
from tests.files.damage import SAVINGS, damaged, read_or_refuse

SAMPLE = "overlap,weight\n0.125,0.75\n0.25,0.25\n"
EXPECTED = [[0.125, 0.25], [0.75, 0.25]]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("prior") / "a.csv"


def read(path, content, qubits=None):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return [column.tolist() for column in read_prior(path, qubits)]


@pytest.mark.parametrize("saving", SAVINGS)
def test_however_it_is_saved(path, saving):
    assert read(path, SAVINGS[saving](SAMPLE)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "Overlap and weight;\n;\nOVERLAP;Weights\n0,125;0,75\n;\n0,25;0,25\n",
        "overlap\tweight\n12.5%\t75 %\n1/4\t25%\n",
        'overlap,weight\n"0,125","0,75"\n2^-2,1/4\n',
        'note,weight,overlap,\n"a, b\nc",3,1/8,\n,0,1/2,\nd,1,1/4,\nTotal,4,,\n',
        "Overlap,Probability\n0.125,0.75\n0.25,0.25\n",
        "probability,overlap,weight\n0.1,0.125,3\n0.9,0.25,1\n",
        "overlap (%),weight\n12.5,3\n25,1\n",
        "overlap;weight\n0,125;4.500\n0,25;1.500\n",
        'overlap,weight\n0.125,"4,500"\n0.25,"1,500"\n',
        "overlap   weight\n  0.125        3\n  0.25         1\n",
        "| overlap | weight |\n|---|---|\n| 1/8 | 3 |\n| 1/4 | 1 |\n",
        "overlap,weight\n1/8,1.5e308\n1/4,0.5e308\n",
    ],
)
def test_however_it_is_laid_out(path, text):
    assert read(path, text) == [EXPECTED[0], pytest.approx(EXPECTED[1], rel=1e-15)]


def test_weight_on_no_solution_is_kept(path):
    assert read(path, "solutions,weight\n0,3\n1,1\n", qubits=3) == [[0, 0.125], [0.75, 0.25]]


def test_counts_of_solutions_need_the_qubits(path):
    assert read(path, "solutions,weight\n1,3\n2.0,1\n", qubits=3) == EXPECTED
    with pytest.raises(InputError, match=r"line 1: .*--qubits"):
        read_prior(path)
    with pytest.raises(InputError, match="would be ignored"):
        read(path, SAMPLE, qubits=3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "line 1: no row"),
        ("1,1\n2,-1\n", "line 3: the weight is -1"),
        ("1,1\n\n2,\n", "line 4: the weight cell is empty"),
        ("1,n/a\n", "line 2: weight 'n/a' is not a number"),
        ("0,1\n", "line 1: all the weight is on having no solution"),
        ("9,1\n", "line 2: 9 solutions do not fit"),
        ("1.5,1\n", "line 2: .* whole number"),
        ("1,0,5\n", "line 2: has 3 cells"),
        ('1,"1,234"\n', "line 2: weight '1,234' may be 1.234 or 1234"),
        ("1,50%\n2,30\n", "line 3: .* among percentages"),
        ('1,"1\n2,1\n', "line 2: is not CSV"),
    ],
)
def test_errors_name_the_line_and_the_cause(path, rows, message):
    with pytest.raises(InputError, match=message):
        read(path, "solutions,weight\n" + rows, qubits=3)


def test_headers_that_do_not_say_what_is_meant(path):
    with pytest.raises(InputError, match="no line names the columns"):
        read(path, "0.125,3\n")
    with pytest.raises(InputError, match="2 columns are named weight"):
        read(path, "overlap,weight,Weight\n0.125,3,1\n")


def test_the_limit_on_rows(path, monkeypatch):
    monkeypatch.setattr(priors, "MAX_PRIOR_ROWS", 1)
    with pytest.raises(InputError, match="line 3: the table is past the limit"):
        read(path, SAMPLE)


@settings(max_examples=200)
@given(damaged(SAMPLE) | damaged("Title\nweight;overlap;note\n3;0,125;a\n1.000;25%\n"))
def test_any_file_gives_a_prior_or_a_refusal(path, content):
    if found := read_or_refuse(read_prior, path, content):
        assert found[0].min() >= 0 and 0 < found[0].max() <= 1
        assert found[1].sum() == pytest.approx(1)
