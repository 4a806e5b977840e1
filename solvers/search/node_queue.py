"""The open nodes of a branch and bound."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any, Generic, TypeVar

Node = TypeVar("Node")


@dataclass(order=True, slots=True)
class _Entry(Generic[Node]):
    bound: float
    tie: Any
    node: Node = field(compare=False)


class NodeQueue(Generic[Node]):
    """Gives the node of least bound first. A search that maximises negates its bounds.

    Nodes pushed with `depth_first` go on a stack, which is emptied before the heap. A search that is short
    of memory uses that, since the stack holds only a few nodes for each level.
    """

    def __init__(self) -> None:
        self._heap: list[_Entry[Node]] = []
        self._stack: list[_Entry[Node]] = []
        self._serial = count()

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    def __iter__(self) -> Iterator[tuple[float, Node]]:
        return ((entry.bound, entry.node) for entry in chain(self._heap, self._stack))

    @property
    def on_heap(self) -> int:
        return len(self._heap)

    @property
    def on_stack(self) -> int:
        return len(self._stack)

    @property
    def lower_bound(self) -> float:
        """The least bound of any open node, which therefore holds for them all. Infinite if there is none."""
        return min((entry.bound for entry in chain(self._heap[:1], self._stack)), default=math.inf)

    def push(self, bound: float, node: Node, tie: Any = None, depth_first: bool = False) -> None:
        """Among equal bounds the least `tie` goes first; without one, the newest node."""
        entry = _Entry(bound, -next(self._serial) if tie is None else tie, node)
        if depth_first:
            self._stack.append(entry)
        else:
            heapq.heappush(self._heap, entry)

    def peek(self) -> tuple[float, Node]:
        """What `pop` would give."""
        entry = self._stack[-1] if self._stack else self._heap[0]
        return entry.bound, entry.node

    def pop(self) -> tuple[float, Node]:
        entry = self._stack.pop() if self._stack else heapq.heappop(self._heap)
        return entry.bound, entry.node
