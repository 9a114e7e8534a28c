"""Random matrices near the totally unimodular ones, and a comparison of hyperdp with CMR on them.

Usage: matrices.py HYPERDP COUNT. The benchmarks use the generators too.
"""

import collections
import contextlib
import json
import subprocess
import sys

import numpy as np
import sage.all__sagemath_modules  # noqa: F401
from sage.matrix.matrix_cmr_sparse import Matrix_cmr_chr_sparse
from sage.matrix.matrix_space import MatrixSpace
from sage.rings.integer_ring import ZZ

R10 = np.array([np.roll([-1, 1, 0, 0, 1], shift) for shift in range(5)])


def cmr(shape, entries):
    """CMR's own matrix, from a dict of the nonzeros."""
    return Matrix_cmr_chr_sparse(MatrixSpace(ZZ, *shape, sparse=True), entries)


def nonzeros(matrix):
    return {(int(i), int(j)): int(matrix[i, j]) for i, j in zip(*np.nonzero(matrix), strict=True)}


def paths(parents, pairs):
    """The entries of a network matrix. Row i joins node i + 1 to an earlier node, its parent."""
    entries = {}
    for column, (start, end) in enumerate(pairs):
        while start != end:
            if start > end:
                entries[int(start) - 1, column], start = 1, parents[start - 1]
            else:
                entries[int(end) - 1, column], end = -1, parents[end - 1]
    return entries


def network(random, rows, columns):
    """A dense graph for triangles, and a few nodes of degree 3 for those of the transpose."""
    reach, core = random.choice([1, 3, rows]), max(2, rows - random.integers(1, 4))
    parents = [random.integers(max(0, row + 1 - reach), row + 1) for row in range(core)]
    pairs = [random.choice(core + 1, 2, replace=False) for _ in range(columns)]
    for node in range(core + 1, rows + 1):
        parent, *others = random.choice(core + 1, 3, replace=False)
        parents.append(parent)
        pairs += [(node, other) for other in others]
    matrix = np.zeros((len(parents), len(pairs)), int)
    for place, value in paths(parents, pairs).items():
        matrix[place] = value
    matrix = np.unique(matrix * matrix[np.abs(matrix).argmax(0), range(len(pairs))], axis=1)
    return matrix[:, np.count_nonzero(matrix, 0) > 1] if rows > 4 else matrix


def pivot(matrix, row, column):
    sign = matrix[row, column]
    result = matrix - sign * np.outer(matrix[:, column], matrix[row])
    result[row], result[:, column] = sign * matrix[row], sign * matrix[:, column]
    result[row, column] = -sign
    return result


def disguised(random, matrix, pivots):
    for _ in range(pivots if matrix.any() else 0):
        matrix = pivot(matrix, *random.choice(np.argwhere(matrix)))
    rows, columns = matrix.shape
    signs = np.outer(random.choice([-1, 1], rows), random.choice([-1, 1], columns))
    return (matrix * signs)[random.permutation(rows)][:, random.permutation(columns)]


def with_triangle(random, matrix):
    """The matrix rearranged as [[A, a, a], [c, 0, 1]], if two columns differ in just one row."""
    for sign in random.permutation([1, -1]):
        apart = np.abs(matrix[:, :, None] - sign * matrix[:, None, :]).sum(0)
        wide = np.count_nonzero(matrix, 0) > 0
        for left, right in random.permutation(np.argwhere((apart == 1) & wide & wide[:, None])):
            row = np.flatnonzero(matrix[:, left] - sign * matrix[:, right])[0]
            if matrix[row, left] == 0:
                rest = np.delete(matrix, [left, right], 1)
                c = rest[row] * sign * matrix[row, right]
                return np.delete(rest, row, 0), np.delete(matrix[:, left], row), c
    return None


def add(random, kind, left, right):
    """A sum of this kind, or a 2-sum if the two have no triangles to join."""
    if kind == 1:
        corner = np.zeros((len(left), right.shape[1]), int)
        return np.block([[left, corner], [np.zeros((len(right), left.shape[1]), int), right]])
    if kind == 3 and (one := with_triangle(random, left)) and (two := with_triangle(random, right)):
        return np.block([[one[0], np.outer(one[1], two[2])], [np.outer(two[1], one[2]), two[0]]])
    corner = np.zeros((len(right) - 1, left.shape[1] - 1), int)
    return np.block([[left[:, 1:], np.outer(left[:, 0], right[0])], [corner, right[1:]]])


def term(random, size, has_r10):
    if has_r10 and random.random() < 0.15:
        return R10
    matrix = network(random, size, random.integers(size, 3 * size))
    return matrix.T if random.random() < 0.5 else matrix


def unimodular(random, size, terms, kinds=(1, 2, 2, 3, 3, 3)):
    """A sum of terms of about `terms` rows, until it has `size` rows and columns, disguised."""
    matrix = term(random, random.integers(*terms), False)
    while min(matrix.shape) < size:
        kind = random.choice(kinds)
        other = term(random, random.integers(*terms), kind < 3)
        matrix = add(random, kind, disguised(random, matrix, 0), disguised(random, other, 0))
    return disguised(random, matrix, random.integers(0, 2 * size))


def changed(random, matrix):
    matrix, place = matrix.copy(), tuple(random.integers(matrix.shape))
    matrix[place] = random.choice([value for value in (-1, 0, 1) if value != matrix[place]])
    return matrix


def is_unimodular(matrix):
    """CMR 1.4 fails on some matrices, so it is then asked about one that is a pivot away."""
    random = np.random.default_rng(0)
    while np.abs(matrix).max(initial=0) == 1:
        with contextlib.suppress(RuntimeError):
            return cmr(matrix.shape, nonzeros(matrix)).is_totally_unimodular()
        matrix = disguised(random, matrix, 1)
    return not matrix.any()


def compare(hyperdp, count):
    random, seen = np.random.default_rng(0), collections.Counter()
    for number in range(count):
        matrix = unimodular(random, random.integers(3, 30), (4, random.integers(6, 13)))
        if number % 10 == 9:
            matrix = random.choice([-1, 0, 1], random.integers(1, 9, 2), p=[0.1, 0.6, 0.3])
        elif number % 2:
            matrix = changed(random, matrix)
        table = "\n".join(",".join(map(str, row)) for row in matrix)
        command = [hyperdp, "check", "-", "--unimodular", "--json"]
        done = subprocess.run(command, input=table, capture_output=True, text=True)
        assert done.returncode == (0 if is_unimodular(matrix) else 1), f"{table}\n{done}"
        answer = json.loads(done.stdout)
        seen.update({piece["kind"] for piece in answer.get("pieces", [])})
        if found := answer["submatrix"]:
            part = matrix[np.ix_(np.array(found["rows"]) - 1, np.array(found["columns"]) - 1)]
            assert round(np.linalg.det(part)) == answer["determinant"] in (2, -2), table
            smaller = (np.delete(part, at, axis) for at in range(len(part)) for axis in (0, 1))
            assert all(map(is_unimodular, smaller)), table
            seen["hole" if np.count_nonzero(part) == 2 * len(part) else "irregular"] += 1
    print(dict(seen))
    kinds = ["network", "transposed-network", "R10", "2-sum", "3-sum", "hole", "irregular"]
    assert all(seen[kind] >= count // 100 for kind in kinds)


if __name__ == "__main__":
    compare(sys.argv[1], int(sys.argv[2]))
