"""XYZ and extended XYZ, with one frame or many."""

import re

import numpy as np

from qualtran_sossa_fq.errors import InputError
from qualtran_sossa_fq.structures.elements import nuclear_charges
from qualtran_sossa_fq.structures.structure import (
    ANGSTROM,
    Array,
    Structure,
    checked_atom_count,
    chosen_frame,
)
from qualtran_sossa_fq.structures.text import NUMBER, Lines, is_number, number, quoted

_COUNT = re.compile(r"\s*+([0-9]++)[ \t]*+(?:atoms?[ \t]*+)?\n", re.IGNORECASE)
_BLANK = re.compile(r"\s*+")
_PAIR = re.compile(
    r"""(?<![^\s,;])(\w++)\s*+=\s*+("(?:[^"\\]|\\.)*+"|'[^']*+'|\{[^{}]*+\}"""
    r"|\[(?:[^\[\]]|\[[^\[\]]*+\])*+\]|[^\s,;]++)"
)
_FLAGS = {"t": True, "true": True, "1": True, "f": False, "false": False, "0": False}


def recognizes(text: str) -> bool:
    return _COUNT.match(text) is not None


def read(text: str, frame: int | None) -> Structure:
    notes: list[str] = []
    frames = _frames(text, frame, notes)
    offset, n_atoms = frames[chosen_frame(frame, len(frames), notes)]
    checked_atom_count(n_atoms)
    lines = Lines(text, offset)
    comment = lines.line("the comment line")
    keys = {key.lower(): value.strip("\"'") for key, value in _PAIR.findall(comment)}
    columns, width = _columns(keys.get("properties", "species:S:1:pos:R:3"))
    label = columns["species" if "species" in columns else "z"]

    labels, rows = [], []
    occupancies = re.findall(rf":\s*({NUMBER.pattern})", keys.get("occupancy", ""))
    extra_columns = False
    for atom in range(1, n_atoms + 1):
        words = lines.line(f"atom {atom}").split()
        if len(words) < width:
            raise lines.error(f"expected {width} columns for atom {atom} of {n_atoms}")
        labels.append(words[label].strip('"'))
        rows.append(lines.vector(words[columns["pos"] :], "a position"))
        extra_columns |= len(words) > width
        if "occupancy" in columns:
            occupancies.append(words[columns["occupancy"]])
    if any(number(share, "an occupancy") != 1 for share in occupancies):
        raise InputError("some sites are partly occupied: choose an ordered arrangement")
    if extra_columns and "properties" not in keys:
        notes.append("Columns 2 to 4 are read as x, y and z, and later ones are ignored.")
    if re.search(r"(?<![a-z/])(bohrs?|atomic.units?)\b", comment, re.IGNORECASE):
        notes.append("The comment mentions bohr, but XYZ coordinates are read in ångström.")
    stated = keys.get("charge", keys.get("total_charge", ""))
    return Structure(
        nuclear_charges(labels, notes),
        np.array(rows) * ANGSTROM,
        fractional=False,
        cell=_lattice(keys) * ANGSTROM,
        notes=notes,
        periodic=_periodic(keys),
        stated_charge=number(stated, "the charge") if is_number(stated) else 0.0,
    )


def _frames(text: str, wanted: int | None, notes: list[str]) -> list[tuple[int, int]]:
    """Where each frame's comment line starts, and its number of atoms."""
    frames: list[tuple[int, int]] = []
    lines = Lines(text)
    try:
        while (blank := _BLANK.match(text, lines.offset)) and blank.end() < len(text):
            frames.append(_skip_frame(lines, frames))
    except InputError as error:
        # Only a count after a frame shows that the frame's own count was right.
        whole = len(frames) - (_COUNT.match(text, lines.offset) is None)
        if wanted is None or not 0 <= wanted < whole:
            raise
        notes.append(f"The file is damaged after frame {whole - 1}: {error}.")
    return frames


def _skip_frame(lines: Lines, earlier: list[tuple[int, int]]) -> tuple[int, int]:
    header = _COUNT.match(lines.text, lines.offset)
    if header is None:
        stray = Lines(lines.text, lines.offset)
        while not stray.line("the number of atoms").strip():
            pass
        advice = f", or the end of the file after {earlier[-1][1]} atoms" if earlier else ""
        raise stray.error(f"expected the number of atoms{advice}")
    n_atoms = int(number(header[1], "the number of atoms"))
    if n_atoms:
        checked_atom_count(n_atoms)
    body = re.compile(rf"(?:.*+\n){{{n_atoms + 1}}}+").match(lines.text, header.end())
    if body is None:
        advice = "; frame= (--frame) picks an earlier one" if earlier else ""
        raise InputError(
            f"the file is cut short: frame {len(earlier)} should have a comment line and "
            f"{n_atoms} atoms{advice}"
        )
    lines.offset = body.end()
    return header.end(), n_atoms


def _columns(properties: str) -> tuple[dict[str, int], int]:
    """The first column of each property, and the number of columns."""
    columns, width = {}, 0
    for name, count in re.findall(r"([^:]++):[a-z]:([0-9]{1,6})(?::|$)", properties.lower()[:4096]):
        columns[name] = width
        width += int(count)
    if (
        "pos" not in columns
        or not {"species", "z"} & columns.keys()
        or width <= max(columns.values())
    ):
        raise InputError(f"Properties must list species and pos, but is {quoted(properties)}")
    return columns, width


def _lattice(keys: dict[str, str]) -> Array:
    if "lattice" not in keys:
        return np.zeros((3, 3))
    words = re.findall(r"[^\s,\[\]{}]+", keys["lattice"])
    if len(words) != 9:
        raise InputError(f"Lattice must be nine numbers in quotes, not {quoted(keys['lattice'])}")
    return np.reshape([number(word, "each entry of Lattice") for word in words], (3, 3))


def _periodic(keys: dict[str, str]) -> list[bool]:
    words = re.findall(r"\w+", keys.get("pbc", "T").lower())
    if len(words) not in (1, 3) or not set(words) <= _FLAGS.keys():
        raise InputError(f"pbc must be three of T and F, not {quoted(keys['pbc'])}")
    return [_FLAGS[word] for word in words] * (3 // len(words))
