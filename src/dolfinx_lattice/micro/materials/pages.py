"""The state of the points that have left their initial one, packed in the order in which they did.

A point that never yields so takes no room, and the blocks that must iterate are full of such work.
"""

from collections.abc import Iterator

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.micro.kernel.frame.update import Batch
from dolfinx_lattice.micro.kernel.lanes import WIDTH
from dolfinx_lattice.micro.kernel.layout import aligned_rows

# Pages are added as they are needed, so that nothing is ever copied to grow.
PAGE = 64 * WIDTH


class Pages:
    """Room for up to `count` points.

    Attributes:
        batches: One for each page. Only the last may have room left.
        slots: Each point's place in the pages, or -1.
    """

    def __init__(self, count: int, unknowns: int, initial_history: FloatArray) -> None:
        self._unknowns, self._initial = unknowns, initial_history
        self.batches: list[Batch] = []
        self.slots, self._filled = np.full(count, -1, dtype=np.int32), 0

    def add(
        self, points: IntArray, unknowns: FloatArray, history: FloatArray | None = None
    ) -> None:
        """Give these points room, with these rows as their trial and committed unknowns."""
        history = np.broadcast_to(
            self._initial if history is None else history, (len(points), len(self._initial))
        )
        while len(points):
            if self._filled == PAGE * len(self.batches):
                self.batches.append(self._new_page())
            page = self.batches[-1]
            used, count = len(page.points), min(len(points), PAGE - len(page.points))
            # Spare lanes repeat the last point, so they fail or iterate only if that point does.
            block, lane = np.divmod(np.arange(used, -(-(used + count) // WIDTH) * WIDTH), WIDTH)
            rows = np.minimum(np.arange(len(block)), count - 1)
            page.committed[block, :, lane] = page.trial[block, :, lane] = unknowns[rows]
            page.history[block, :, lane] = history[rows]
            self.batches[-1] = page._replace(points=np.append(page.points, points[:count]))
            self.slots[points[:count]] = self._filled + np.arange(count)
            self._filled += count
            points, unknowns, history = points[count:], unknowns[count:], history[count:]

    def swap(self) -> None:
        """Exchange the trial and the committed unknowns."""
        self.batches = [b._replace(committed=b.trial, trial=b.committed) for b in self.batches]

    def rows(self, points: IntArray) -> Iterator[tuple[IntArray, FloatArray, FloatArray]]:
        """Of those `points` that have room: their places in it, their unknowns and history."""
        pages, places = np.divmod(self.slots[points], PAGE)
        for page in np.unique(pages[pages >= 0]):
            own, batch = np.flatnonzero(pages == page), self.batches[page]
            block, lane = np.divmod(places[own], WIDTH)
            yield own, batch.committed[block, :, lane], batch.history[block, :, lane]

    def snapshot(self) -> list[np.ndarray]:
        """A copy of each page's points, trial unknowns and history, in turn."""
        kept = []
        for points, _, trial, history in self.batches:
            blocks = -(-len(points) // WIDTH)
            kept += [points, trial[:blocks].copy(), history[:blocks].copy()]
        return kept

    def revisit(self, snapshot: list[np.ndarray]) -> None:
        """Go back to a `snapshot`, whose trial unknowns become the committed ones."""
        self.slots[:], self._filled, pages = -1, 0, list[Batch]()
        for points, unknowns, history in zip(*(snapshot[i::3] for i in range(3)), strict=True):
            page = self.batches[len(pages)] if len(pages) < len(self.batches) else self._new_page()
            page.committed[: len(unknowns)], page.history[: len(history)] = unknowns, history
            pages.append(page._replace(points=points))
            self.slots[points] = self._filled + np.arange(len(points))
            self._filled += len(points)
        self.batches = pages

    def _new_page(self) -> Batch:
        blocks = -(-min(PAGE, len(self.slots) - self._filled) // WIDTH)
        heights = (self._unknowns, self._unknowns, len(self._initial))
        return Batch(np.empty(0, dtype=np.int64), *(aligned_rows(blocks, h) for h in heights))
