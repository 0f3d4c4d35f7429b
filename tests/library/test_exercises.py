"""What a check says to right, blank and wrong answers, and that an answer breaks nothing."""

import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

from rclib.exercises import check_answer

MATRIX = np.array([[1.0, 2], [3, 4]])
CURVES = [{"weight": 0.5}, {"weight": -0.8}]


def curve(weight):
    return weight ** np.arange(5)


@pytest.fixture
def told(capsys, monkeypatch):
    def check(answer, *arguments, **options):
        monkeypatch.setitem(globals(), "mine", answer)
        check_answer("mine", *arguments, **options)
        return capsys.readouterr().out

    return check


@pytest.mark.parametrize(
    "answer",
    [
        lambda weight: [weight**k for k in range(5)],
        lambda weight: curve(weight)[:, None],
        lambda weight: sp.Matrix([sp.nsimplify(weight) ** k for k in range(5)]),
        lambda weight: curve(weight) + 0j,
    ],
)
def test_any_form_of_the_right_answer_is_accepted(answer, told):
    assert told(answer, curve, CURVES) == "Right.\n"


def test_words_numbers_and_measured_answers(told):
    assert told(" Above", "above") == told(sp.sqrt(2), 2**0.5) == "Right.\n"
    assert told(-3, 3, measure=abs) == told(0.41, 0.4, atol=0.02) == "Right.\n"
    assert told("No.", "no") == "Right.\n"
    assert told("below", "above") == 'Not yet. The answer is not "below".\n'
    assert "A word in quotes is wanted" in told(False, "no")
    assert "Not yet" in told(2e-9, 1e-9)


@pytest.mark.parametrize(
    "answer, right, reply",
    [
        (64, 20, "You have 64, which is too high."),
        ((1, -3), (1, 20), "At entry [1] you have -3, which is too low."),
        (np.nan, 20, "You have nan, which is not right."),
        (2j, 20, "You have 0+2j, which is not right."),
    ],
)
def test_a_wrong_guess_does_not_give_the_answer_away(answer, right, reply, told):
    assert told(answer, right) == f"Not yet. {reply}\n"


def test_a_blank_is_told_from_an_index(told):
    def blank(weight):
        powers = ...
        return powers + 1

    def indexed(weight):
        return curve(weight)[..., None]

    assert told(blank, curve, CURVES).startswith("Not answered yet")
    assert told(..., 1).startswith("Not answered yet")
    assert told(indexed, curve, CURVES) == "Right.\n"
    assert told(None, 1).startswith("There is no mine")


def divides(weight):
    return weight / 0


@pytest.mark.parametrize(
    "answer, message",
    [
        (lambda weight: weight * curve(weight), "is a lag off by one"),
        (lambda weight: curve(abs(weight)), "weight=-0.8: at entry [1] you have 0.8, where -0.8"),
        (lambda weight: curve(weight)[:4], "shape (4,), where shape (5,) is right"),
        (lambda weight: curve(weight) * np.nan, "you have nan"),
        (lambda weight: None, "`return`"),
        (lambda w: 1, "unexpected keyword argument 'weight'"),
        (lambda weight: sp.Symbol("x"), "still depends on `x`"),
        (lambda weight: weight ^ 2, "a power is written **"),
        (lambda weight: {weight: 1}, "cannot use your answer"),
        (lambda weight: sys.exit(), "SystemExit"),
        (divides, "the line `return weight / 0` fails.\nZeroDivisionError"),
    ],
)
def test_a_wrong_answer_is_told_how_it_differs(answer, message, told):
    reply = told(answer, curve, CURVES)
    assert reply.startswith("Not yet") and message in reply


def test_only_the_mistake_that_was_made_is_named(told):
    mistakes = {"Mind the sign.": lambda weight: curve(-weight), "Not so.": 0}
    reply = told(lambda weight: curve(-weight), curve, CURVES, mistakes=mistakes)
    assert "Mind the sign." in reply and "Not so." not in reply
    assert "transpose" in told(MATRIX.T, MATRIX)


def test_an_answer_cannot_change_the_cases(told):
    def doubles(matrix):
        matrix *= 2
        return matrix

    assert told(doubles, lambda matrix: 2 * matrix, [{"matrix": MATRIX}]) == "Right.\n"
    assert MATRIX[0, 0] == 1


def in_a_notebook(*cells):
    guard = "from rclib.exercises import *; guard_notebook(); guard_notebook()"
    script = "from IPython import InteractiveShell as Shell\n"
    script += f"for cell in {[guard, *cells]}: Shell.instance().run_cell(cell)"
    return subprocess.check_output([sys.executable, "-c", script], text=True)


@pytest.mark.parametrize("broken", ["mine = (8", "mine=(8"])
def test_an_answer_cannot_replace_the_names_of_other_cells(broken):
    printed = in_a_notebook(
        "ring = 1",
        "# Your answer\nring = 2; sum = 3; mine = 4; later = 5",
        "later = 6; ring += 10",
        "# Your answer\nmine = 7; later = 8; 1 / 0",
        "print('values', ring, sum([1, 2]), mine, later)",
        "check_answer('mine', 7); print(solved('mine'))",
        f"# Your answer\n{broken}",
        "check_answer('mine', 7); solved('mine')",
    )
    assert "values 11 3 7 6\nRight.\nTrue" in printed
    assert printed.count("Other cells need the name") == 3
    assert "There is no mine yet" in printed and "waits for a right answer to: mine" in printed


def test_a_setting_that_is_out_of_place_gets_a_note():
    lines = {"a": "20", "b": "61", "c": "20.0", "d": "1,000"}
    cell = "".join(f"{name}={value}  # nodes: 2 to 60\n" for name, value in lines.items())
    notes = in_a_notebook(f"{cell}e = 1  # noise: 1e-9 to 2\nf = 0.5  # a: -1 to 1.0").splitlines()
    assert [note[:24] for note in notes] == [
        "Mind b: it is outside 2 ",
        "Mind c: it must be a who",
        "Mind d: it must be one n",
    ]


def test_a_failing_cell_names_the_setting_that_is_out_of_place():
    wrong, mended = (f"radius = {value}  # a weight: 0.1 to 0.99" for value in (1.2, 0.5))
    printed = in_a_notebook(wrong, "pass", "1 / 0", mended, "1 / 0")
    assert printed.count("The likely cause is radius = 1.2: it is outside 0.1 to 0.99.") == 1
    assert printed.count("The likely cause") == 1


@pytest.mark.parametrize(
    "use", ["np.linalg.lstsq(X, X)", "linalg.solve(X, X)", "Figure().subplots().set_ylim(X[0])"]
)
def test_overflow_and_a_singular_matrix_each_get_their_usual_cause(use):
    imports = "import numpy as np; from scipy import linalg; from matplotlib.figure import Figure"
    unstable = "X = np.linalg.matrix_power([[1.5, 1], [-1, 1.5]], 5000)"
    printed = in_a_notebook(imports, unstable, use, "1 / 0", "np.linalg.inv(np.ones((2, 2)))")
    assert printed.count("spectral radius is above 1") == 1
    assert printed.count("the input does not reach") == 1
