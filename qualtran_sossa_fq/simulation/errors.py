"""What a simulation raises when the circuit, and not the input, is at fault."""


class SimulationError(RuntimeError):
    """The gates broke a promise: a wrong value was released, or the phase gradient was spoilt."""


class TooManyBranches(SimulationError):
    """The state would outgrow `max_branches`."""
