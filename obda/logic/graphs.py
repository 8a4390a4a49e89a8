"""Walks over directed graphs. None recurses, since hierarchies can be many thousands of levels deep."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def reachable(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> dict[Node, int]:
    """Each node that can be reached with its distance from the nearest start, nearest first."""
    distance = dict.fromkeys(starts, 0)
    queue = list(distance)
    for node in queue:
        for successor in successors(node):
            if successor not in distance:
                distance[successor] = distance[node] + 1
                queue.append(successor)
    return distance


def strong_components(
    starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]
) -> Iterator[list[Node]]:
    """The reachable strongly connected components, each after all that it points to (Gabow's algorithm)."""
    position: dict[Node, int] = {}
    finished: set[Node] = set()
    path: list[Node] = []
    boundaries: list[int] = []
    stack: list[tuple[Node | None, Iterator[Node]]] = [(None, iter(starts))]
    while stack:
        node, remaining = stack[-1]
        for successor in remaining:
            if successor not in position:
                position[successor] = len(path)
                boundaries.append(len(path))
                path.append(successor)
                stack.append((successor, iter(successors(successor))))
                break
            while successor not in finished and boundaries[-1] > position[successor]:
                boundaries.pop()
        else:
            stack.pop()
            if node is not None and boundaries[-1] == position[node]:
                component = path[boundaries.pop() :]
                del path[-len(component) :]
                finished.update(component)
                yield component
