"""The check can fail: each planted fault is caught, and named."""

import attrs
import pytest

from qualtran_sossa_fq import System
from tests.verification import faults
from tests.verification.systems import H2, JELLIUM, molecule, small_walk, verified

DILUTE, ATOM = System.jellium(2, 20), molecule([1])


def case(name, plant, construction, system, *rest, slow=False):
    marks = pytest.mark.slow if slow else ()
    return pytest.param(
        plant, construction, system, *rest, id=f"{construction}: {name}", marks=marks
    )


@pytest.mark.parametrize(
    "plant, construction, system",
    [
        case("nuclear phase", faults.flipped_nuclear_phase, "optimized", H2),
        case("nuclear phase", faults.flipped_nuclear_phase, "paper", H2, slow=True),
        case("nuclear phase", faults.flipped_nuclear_phase, "lcu", ATOM),
        case("overflow flip", faults.missing_overflow_flip, "optimized", JELLIUM),
        case("overflow flip", faults.missing_overflow_flip, "paper", H2, slow=True),
        case("idle branch", faults.plus_one_when_idle, "optimized", DILUTE),
        case("idle branch", faults.plus_one_when_idle, "paper", DILUTE, slow=True),
        case("minus zero", faults.unflagged_minus_zero, "optimized", JELLIUM),
        case("minus zero", faults.unflagged_minus_zero, "paper", JELLIUM, slow=True),
        case("minus zero", faults.unflagged_minus_zero, "lcu", JELLIUM, slow=True),
        case("b not reflected", faults.inner_reflection_without("b"), "optimized", JELLIUM),
        *(
            case(
                f"{name} not reflected",
                faults.inner_reflection_without(name),
                "paper",
                H2,
                slow=True,
            )
            for name in ("reject", "term_seeds", "index_seeds")
        ),
    ],
)
def test_faults_that_change_the_block(plant, construction, system):
    compiled = small_walk(system, construction)
    result = verified(plant(compiled.walk), compiled)
    assert not result.passed
    assert result.deviation > 1e-4
    assert result.failure.startswith("the block differs from the Hamiltonian")


@pytest.mark.parametrize(
    "plant, construction, system, cause",
    [
        case("outer b", faults.outer_reflection_without("b"), "optimized", JELLIUM, "leaves out b"),
        case(
            "outer overflow",
            faults.outer_reflection_without("overflow", 4),
            "lcu",
            ATOM,
            "leaves out overflow[4]",
        ),
        case("global sign", faults.opposite_global_sign, "paper", JELLIUM, "not the reflection"),
        case("unmerged", faults.unmerged_reflection, "optimized", JELLIUM, "leaves out half"),
        case("stray gate", faults.gate_after_unprepare, "paper", JELLIUM, "not the reflection"),
        case("PREPARE†", faults.other_unprepare, "paper", JELLIUM, "not the inverse of PREPARE"),
        case("direction", faults.direction_left_unflipped, "lcu", ATOM, "not its own inverse"),
        case("count", faults.miscounted_reflection, "paper", JELLIUM, "call graph counts"),
    ],
)
def test_faults_that_the_block_alone_would_miss(plant, construction, system, cause):
    compiled = small_walk(system, construction)
    result = verified(plant(compiled.walk), compiled)
    assert result.deviation < 1e-11
    assert not result.passed
    assert cause in result.failure


def test_an_adjoint_that_is_no_inverse():
    compiled = small_walk(JELLIUM, "paper", rounds=1)
    result = verified(faults.false_self_inverse(compiled.walk), compiled)
    assert "ReflectAboutZero is its own adjoint, but not its own inverse" in result.failure


@pytest.mark.parametrize("field", ["normalization", "shift"])
def test_a_reported_figure_that_is_off_by_a_millionth(field):
    compiled = small_walk(JELLIUM, "optimized")
    walk = attrs.evolve(compiled.walk, **{field: getattr(compiled.walk, field) * (1 + 1e-6)})
    assert not verified(walk, compiled).passed


def test_the_unrounded_hamiltonian_is_told_from_the_rounded_one():
    assert not verified(
        small_walk(JELLIUM, "paper").walk, small_walk(JELLIUM, "paper", n_m=30)
    ).passed
