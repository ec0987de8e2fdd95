"""Crystallographic information files. Gemmi parses the syntax."""

import math
import re
from collections import Counter
from typing import Any

import gemmi
import numpy as np
from ase.data import chemical_symbols
from ase.geometry import cellpar_to_cell

from qualtran_sossa_fq import limits
from qualtran_sossa_fq.errors import InputError, positive_number
from qualtran_sossa_fq.structures import symmetry
from qualtran_sossa_fq.structures.elements import element, nuclear_charges
from qualtran_sossa_fq.structures.structure import (
    ANGSTROM,
    Array,
    Structure,
    checked_atom_count,
    chosen_frame,
    to_fractional,
)
from qualtran_sossa_fq.structures.text import is_number, listed, number, quoted

_FRACTIONAL = [f"_atom_site_fract_{axis}" for axis in "xyz"]
_CARTESIAN = [f"_atom_site_cartn_{axis}" for axis in "xyz"]
_LENGTHS = [f"_cell_length_{axis}" for axis in "abc"]
_ANGLES = [f"_cell_angle_{name}" for name in ("alpha", "beta", "gamma")]

_SITE_LOOP = re.compile(r"loop_\s++((?:_atom_site[_.]\S++\s++)++)")
# Two slips that are common in typed files: spaces in an unquoted value or operation.
_UNQUOTED_VALUE = re.compile(r"^([ \t]*+_\S++[ \t]++)([^\s'\";#]++[ \t]++[^\s_#][^\n'#]*+)$", re.M)
_UNQUOTED_OPERATION = re.compile(r"^[-+/.\dxyz \t]++(,[-+/.\dxyz \t]++){2}$", re.M | re.I)
# GULP writes a loop of operations with no rows.
_EMPTY_LOOP = re.compile(r"loop_\s++(_symmetry_equiv_pos\S++\s++)++(?=_cell)")


class _Block:
    """A data block's values by tag. Tags are in lower case, with "_" for the newer "."."""

    def __init__(self, block: gemmi.cif.Block) -> None:
        self.name = block.name
        self._block = block
        self.tags: dict[str, list[str]] = {}
        item: Any
        for item in block:
            for tag in item.loop.tags if item.loop else [item.pair[0]] if item.pair else []:
                self.tags.setdefault(tag.lower().replace(".", "_"), []).append(tag)

    def column(self, *tags: str) -> list[str]:
        """The values of the first of `tags` that has any. Unknown values are empty strings."""
        for tag in tags:
            spellings = self.tags.get(tag, [])
            if len(spellings) > 1:
                raise InputError(f"{tag} is given more than once")
            raw = self._block.find_values(spellings[0]) if spellings else ()
            values = [gemmi.cif.as_string(value).strip() for value in raw]
            if any(value not in ("", "?", ".") for value in values):
                return ["" if value in ("?", ".") else value for value in values]
        return []

    def value(self, *tags: str) -> str:
        return next(iter(self.column(*tags)), "")

    def site_column(self, tag: str, count: int) -> list[str]:
        values = self.column(tag) or [""] * count
        if len(values) != count:
            raise InputError(f"{tag} has {len(values)} values for {count} sites")
        return values


def read(text: str, frame: int | None) -> Structure:
    notes: list[str] = []
    blocks = [block for block in _parse(text) if block.column(_FRACTIONAL[0], _CARTESIAN[0])]
    if not blocks:
        raise InputError("the file holds no positions (_atom_site_fract_x); it may be cut short")
    block = blocks[chosen_frame(frame, len(blocks), notes)]
    if len(blocks) > 1:
        notes.append(f"That frame is the data block {quoted(block.name)}.")

    fractional = bool(block.column(_FRACTIONAL[0]))
    axes = _FRACTIONAL if fractional else _CARTESIAN
    count = checked_atom_count(len(block.column(axes[0])))
    sites = np.transpose(
        [[_measured(v, tag) for v in block.site_column(tag, count)] for tag in axes]
    )
    symbols = block.site_column("_atom_site_type_symbol", count)
    labels = block.site_column("_atom_site_label", count)
    names = [label or symbol for label, symbol in zip(labels, symbols, strict=True)]
    kinds = [symbol or label for label, symbol in zip(labels, symbols, strict=True)]
    _refuse_incomplete_sites(block, names)
    charges = nuclear_charges(kinds, notes, free_form=not all(symbols))

    if not fractional and not block.column(*_LENGTHS):
        return Structure(charges, sites * ANGSTROM, False, np.zeros((3, 3)), notes)
    cell = _cell(block)
    sites = sites if fractional else to_fractional(sites * ANGSTROM, cell)
    operations = _operations(block, cell, notes)
    origins, positions = symmetry.expand(sites, charges, names, operations, cell, notes)
    charges = [charges[site] for site in origins]
    _compare_with_formula(block, Counter(charges), notes)
    return Structure(charges, positions, True, cell, notes)


def _parse(text: str) -> list[_Block]:
    for loop in _SITE_LOOP.finditer(text):
        too_many = len(loop[1].split()) * (limits.MAX_ATOMS + 1)
        values = rf"(?:(?!_|loop_|data_)[^\s#]++\s++){{{min(too_many, len(text))}}}+"
        if re.compile(values).match(text, loop.end()):
            raise InputError(f"the number of atoms is above the limit of {limits.MAX_ATOMS:,}")
    text = text.encode("ascii", "backslashreplace").decode()
    text = _UNQUOTED_VALUE.sub(r"\1'\2'", _EMPTY_LOOP.sub("", text))
    text = _UNQUOTED_OPERATION.sub(lambda line: re.sub(r"\s*,\s*", ",", line[0]), text)
    try:
        return [_Block(block) for block in gemmi.cif.read_string(text, check_level=0)]
    except (ValueError, RuntimeError) as error:
        problem = re.sub(r"^\w+:(\d+)\S*", r"line \1:", str(error))
        raise InputError(f"this is not valid CIF, or is cut short: {problem}") from None


def _measured(value: str, tag: str) -> float:
    """A number without its standard uncertainty, as in 8.694(18)."""
    return number(re.sub(r"\(\d+\)$", "", value) or "?", tag)


def _refuse_incomplete_sites(block: _Block, names: list[str]) -> None:
    def values(tag: str) -> list[tuple[str, str]]:
        pairs = zip(names, block.site_column(tag, len(names)), strict=True)
        return [(name, value) for name, value in pairs if value]

    if not all(names):
        raise InputError("a site has neither _atom_site_type_symbol nor _atom_site_label")
    shares = [(name, _measured(v, "an occupancy")) for name, v in values("_atom_site_occupancy")]
    if partial := [f"{quoted(name)} ({share:g})" for name, share in shares if share != 1]:
        raise InputError(
            f"some sites are partly occupied: {listed(partial)}; a Hamiltonian needs whole atoms, "
            "so choose an ordered arrangement"
        )
    if dummies := [quoted(name) for name, v in values("_atom_site_calc_flag") if v == "dum"]:
        raise InputError(f"some sites are dummy atoms with no real position: {listed(dummies)}")
    if bare := [quoted(name) for name, v in values("_atom_site_attached_hydrogens") if v != "0"]:
        raise InputError(f"some sites have attached hydrogens with no positions: {listed(bare)}")


def _cell(block: _Block) -> Array:
    if missing := [tag for tag in _LENGTHS + _ANGLES if not block.value(tag)]:
        raise InputError(f"the cell is incomplete: it lacks {listed(missing)}")
    lengths = [positive_number(_measured(block.value(tag), tag), tag) for tag in _LENGTHS]
    angles = [_measured(block.value(tag), tag) for tag in _ANGLES]
    if min(360 - sum(angles), sum(angles) - 2 * max(angles)) < 1e-3:
        raise InputError(f"no cell has the angles {', '.join(f'{angle:g}' for angle in angles)}")
    if not all(limits.MIN_LENGTH_BOHR <= x * ANGSTROM <= limits.MAX_LENGTH_BOHR for x in lengths):
        raise InputError(
            f"the cell's sides are outside the limits of {limits.MIN_LENGTH_BOHR:g} to "
            f"{limits.MAX_LENGTH_BOHR:g} bohr"
        )
    return cellpar_to_cell([*lengths, *angles]) * ANGSTROM


def _operations(block: _Block, cell: Array, notes: list[str]) -> symmetry.Operations:
    triplets = block.column("_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
    if not triplets and any("_symop_magn" in tag or "_symop_ssg" in tag for tag in block.tags):
        raise InputError("magnetic and modulated space groups are not read: save the cell in P 1")
    name = block.value("_space_group_name_h-m_alt", "_symmetry_space_group_name_h-m")
    group = symmetry.NamedGroup(
        hall=block.value("_space_group_name_hall", "_symmetry_space_group_name_hall"),
        name="" if "unknown" in name else name,
        number=block.value("_space_group_it_number", "_symmetry_int_tables_number"),
        origin=block.value(
            "_space_group_it_coordinate_system_code", "_symmetry_space_group_setting"
        ),
    )
    return symmetry.operations(triplets, group, cell, notes)


def _compare_with_formula(block: _Block, found: Counter[int], notes: list[str]) -> None:
    """A CIF has no count of its sites, so only its formula can show that some are missing."""
    formula = block.value("_chemical_formula_sum")
    if not re.fullmatch(r"(\s*+[A-Z][a-z]?(\d{1,9}+\.?\d*+)?+)++", formula):
        return
    stated: dict[int, float] = {}
    for symbol, amount in re.findall(r"([A-Z][a-z]?)([\d.]*)", formula):
        if (charge := element(symbol)) is None:
            return
        stated[charge] = stated.get(charge, 0.0) + float(amount or 1)
    units = round(found.total() / (sum(stated.values()) or math.inf))
    content = " ".join(f"{chemical_symbols[z]}{count}" for z, count in found.items())
    if any(abs(found[z] - units * stated.get(z, 0)) > 0.25 for z in {*found, *stated}):
        raise InputError(
            f"the sites give {content}, no multiple of the stated formula {quoted(formula)}: atoms "
            "are missing or the file is cut short; if the sites are right, remove "
            "_chemical_formula_sum"
        )
    # Some programs state the whole cell's formula, whatever Z is.
    stated_units = block.value("_cell_formula_units_z")
    if is_number(stated_units) and units not in (1, number(stated_units, "Z")):
        notes.append(f"The sites give {units} formula units, but the file states {stated_units}.")
