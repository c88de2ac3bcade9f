"""Which triangle or line is nearest to the eye at each pixel.

Matplotlib has no depth buffer, so it would hide the wrong pieces, and take seconds over many.
"""

from functools import cache

import numpy as np

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.runtime.compiling import Kernel, compile_kernel


@cache
def raster_kernel() -> Kernel:
    """`points` are columns, rows and heights toward the eye. Lines count on from the triangles."""

    def raster(
        points: FloatArray,
        triangles: IntArray,
        lines: IntArray,
        radius: float,
        nearest: IntArray,
        heights: FloatArray,
    ) -> None:
        rows, columns = nearest.shape
        for piece in range(len(triangles)):
            a, b, c = (
                points[triangles[piece, 0]],
                points[triangles[piece, 1]],
                points[triangles[piece, 2]],
            )
            bx, by, cx, cy = b[0] - a[0], b[1] - a[1], c[0] - a[0], c[1] - a[1]
            area = bx * cy - by * cx
            if area == 0:
                continue
            for row in range(
                max(int(min(a[1], b[1], c[1])), 0), min(int(max(a[1], b[1], c[1])) + 1, rows)
            ):
                for column in range(
                    max(int(min(a[0], b[0], c[0])), 0), min(int(max(a[0], b[0], c[0])) + 1, columns)
                ):
                    x, y = column + 0.5 - a[0], row + 0.5 - a[1]
                    u, v = (x * cy - y * cx) / area, (bx * y - by * x) / area
                    height = a[2] + u * (b[2] - a[2]) + v * (c[2] - a[2])
                    if min(u, v, 1 - u - v) >= -1e-9 and height > heights[row, column]:
                        nearest[row, column], heights[row, column] = piece, height
        for piece in range(len(lines)):
            a, b = points[lines[piece, 0]], points[lines[piece, 1]]
            bx, by = b[0] - a[0], b[1] - a[1]
            for row in range(
                max(int(min(a[1], b[1]) - radius), 0), min(int(max(a[1], b[1]) + radius) + 1, rows)
            ):
                for column in range(
                    max(int(min(a[0], b[0]) - radius), 0),
                    min(int(max(a[0], b[0]) + radius) + 1, columns),
                ):
                    x, y = column + 0.5 - a[0], row + 0.5 - a[1]
                    u = min(max((x * bx + y * by) / (bx * bx + by * by + 1e-9), 0.0), 1.0)
                    bulge = radius**2 - (x - u * bx) ** 2 - (y - u * by) ** 2
                    height = a[2] + u * (b[2] - a[2]) + np.sqrt(max(bulge, 0.0))
                    if bulge > 0 and height > heights[row, column]:
                        nearest[row, column], heights[row, column] = len(triangles) + piece, height

    return compile_kernel(
        raster, "any", "void(f8[:,::1], i8[:,::1], i8[:,::1], f8, i4[:,::1], f4[:,::1])"
    )
