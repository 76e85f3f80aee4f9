"""The LeafSystem that all kernel-backed blocks are."""

import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ascento_drake.jit.records import Array, size
from ascento_drake.systems.leaf import Leaf, weakly
from ascento_drake.systems.naming import named


class Block(Leaf):
    """Moves vectors between ports and `function(*constants, *inputs, state, next_state, output)`.

    The output follows the inputs in the same tick. The state is discrete, lives in the Context, and takes
    its next value once per period. `constants` may include scratch space, which carries nothing over.
    """

    def __init__(
        self,
        name: str,
        period: float,
        function: Callable[..., None],
        constants: Sequence[Array],
        inputs: dict[str, np.dtype],
        output: tuple[str, np.dtype],
        state_size: int = 0,
    ) -> None:
        super().__init__()
        named(self, name)
        self.port = output
        self.constants = tuple(np.ascontiguousarray(constant, dtype=float).ravel() for constant in constants)
        self.function = getattr(function, "unchecked", function)
        self._sizes = state_size, size(output[1])
        self._pinned: Callable[[], Pin | None] = lambda: None
        for port, kind in inputs.items():
            self.DeclareVectorInputPort(port, size(kind))
        self.DeclareVectorOutputPort(output[0], size(output[1]), weakly(self._calc_output))
        if state_size:
            self.state_index = self.DeclareDiscreteState(state_size)
            self.DeclarePeriodicDiscreteUpdateEvent(period, 0.0, weakly(self._update))

    def arguments(self, context: Any) -> tuple[Array, ...]:
        """The constants, inputs and state, as the function takes them."""
        inputs = (self.get_input_port(i).EvalBasicVector(context).value() for i in range(self.num_input_ports()))
        return (
            *self.constants,
            *inputs,
            context.get_discrete_state_vector().value() if self._sizes[0] else np.empty(0),
        )

    def _calc_output(self, context: Any, output: Any) -> None:
        pin = self._pinned()
        if pin is not None and pin.context is context and pin.output is output:
            for evaluate in pin.inputs:
                evaluate(context)
            self.function(*pin.arguments)
        else:
            self.function(*self.arguments(context), np.empty(self._sizes[0]), output.get_mutable_value())

    def _update(self, context: Any, next_state: Any) -> None:
        pin = self._pinned()
        if pin is not None and pin.context is context:
            pin.evaluate(context)
            next_state.set_value(pin.next_state)
        else:
            self.function(*self.arguments(context), next_state.get_mutable_value(), np.empty(self._sizes[1]))


class Pin:
    """Internal: NumPy views of one block's ports and state in one Context, made once instead of in every tick.

    Whoever owns the Context holds the pin, and must not fix an input port anew while it lives.
    """

    def __init__(self, block: Block, root_context: Any) -> None:
        self.port = block.port
        self.context = block.GetMyContextFromRoot(root_context)
        self.inputs = [block.get_input_port(i).EvalBasicVector for i in range(block.num_input_ports())]
        self.evaluate = block.get_output_port(0).EvalBasicVector
        self.output = self.evaluate(self.context)
        self.value = self.output.get_mutable_value()
        arguments = block.arguments(self.context)
        self.next_state = np.empty(len(arguments[-1]))
        self.state = (
            self.context.get_mutable_discrete_state_vector().get_mutable_value()
            if self.next_state.size
            else self.next_state
        )
        self.arguments = (*arguments, self.next_state, self.value)
        block._pinned = weakref.ref(self)
        block.function(*self.arguments)


def pin_blocks(system: Any, root_context: Any) -> dict[str, Pin]:
    """Pins every block in a diagram, at any depth."""
    if isinstance(system, Block):
        return {system.get_name(): Pin(system, root_context)}
    children = system.GetSystems() if hasattr(system, "GetSystems") else []
    return {name: pin for child in children for name, pin in pin_blocks(child, root_context).items()}
