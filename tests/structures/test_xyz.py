import pytest

from qualtran_sossa_fq import InputError
from tests.structures.samples import EXTENDED_XYZ, XYZ, edited, notes

LATTICE = 'Lattice="4 0 0 1 5 0 0 0 6"'
TRAJECTORY = "".join(edited(EXTENDED_XYZ, "Li", symbol) for symbol in ("Li", "Na", "K"))


@pytest.mark.parametrize(
    "comment",
    [
        LATTICE,
        f"it's a cell: {LATTICE.lower()}",
        "Lattice = '4 0 0 1 5 0 0 0 6' energy=-1",
        "Lattice=[[4, 0, 0], [1, 5, 0], [0, 0, 6]] pbc=[T, T, T]",
    ],
)
def test_spellings_of_the_lattice(read, comment):
    system = read(f"2\n{comment}\n3 0 0 0\nH1 2.5 2.5 1.5\n")
    assert system == read(EXTENDED_XYZ)
    assert system.positions[1] == (0.5, 0.5, 0.25)


def test_columns_in_any_order(read):
    header = f"2\n{LATTICE} Properties=forces:R:3:pos:R:3:Z:I:1\n"
    assert read(header + "9 9 9 0 0 0 3\n9 9 9 2.5 2.5 1.5 1\n") == read(EXTENDED_XYZ)


@pytest.mark.parametrize("frame, formula, index", [(None, "LiH", 0), (1, "NaH", 1), (-1, "KH", 2)])
def test_frames(read, frame, formula, index):
    system = read(TRAJECTORY, frame=frame)
    assert system.formula == formula
    assert f"frame {index} of 3" in notes(system)


def test_a_cut_trajectory_gives_its_whole_frames_only(read):
    cut = TRAJECTORY[: TRAJECTORY.rindex("H ")]
    assert "damaged after frame 1" in notes(read(cut, frame=1))
    with pytest.raises(InputError, match="cut short"):
        read(cut, frame=-1)


def test_choosing_a_frame_does_not_excuse_a_low_count(read):
    with pytest.raises(InputError, match="after 2 atoms"):
        read(edited(XYZ, "3\n", "2\n"), frame=0, box=10)


def test_interpretations_are_noted(read):
    assert "not periodic along c" in notes(read(edited(EXTENDED_XYZ, "T T T", "T T F")))
    assert "bohr" in notes(read(edited(EXTENDED_XYZ, "pbc", "units=bohr pbc")))
    assert "later ones are ignored" in notes(read("1\n\nH 1.0 0 0 0\n", box=5))
    charged = read(edited(EXTENDED_XYZ, "pbc", "charge=-1 pbc"))
    assert "net charge of -1, as used" in notes(charged)


@pytest.mark.parametrize(
    "text, message",
    [
        (edited(XYZ, "3\n", "4\n"), "cut short"),
        (edited(XYZ, "3\n", "2\n"), "line 5.*end of the file after 2 atoms"),
        (edited(XYZ, "O ", "X "), "dummy"),
        (edited(XYZ, "O ", "Zz "), "'Zz' is not the symbol"),
        (edited(XYZ, "0.585882", "nan"), "line 4.*finite"),
        ("0\nnothing\n", "no atoms"),
        (edited(EXTENDED_XYZ, "0 0 6", "0 0 0"), "fewer than three lattice vectors"),
        (edited(EXTENDED_XYZ, " 0 0 6", ""), "nine numbers"),
        (edited(edited(EXTENDED_XYZ, "0 0 6", "0 0 1"), "T T T", "T T F"), "overflow"),
        (edited(EXTENDED_XYZ, "pos:R:3", "pos:R:3:forces:R:3"), "expected 7 columns"),
        (f"1\n{LATTICE} Properties=species:S:1:pos:R:3:occupancy:R:1\nH 0 0 0 .5\n", "partly"),
    ],
    ids=range(11),
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
