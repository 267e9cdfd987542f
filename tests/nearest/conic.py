"""The nearest correlation problem, stated for Clarabel: the repairs' oracle."""

import clarabel
import numpy as np
from scipy import sparse


def best_distance(a, norm, fixed=None, max_change=None, min_eigenvalue=0.0, weights=None):
    """The least distance, or None if the constraints cannot be met."""
    j, i = np.tril_indices(len(a))  # Clarabel packs the upper triangle by columns.
    off = i != j
    pairs = np.count_nonzero(off)
    extra = {"fro": 0, "l1": pairs, "max": 1}[norm]
    change = sparse.eye(pairs, pairs + extra, format="csr")  # The changes, then bounds on them.

    scales = np.ones(pairs) if weights is None else weights[i, j][off]
    weighted = sparse.diags(scales) @ change

    base = np.where(off, np.sqrt(2) * a[i, j], 1 - min_eigenvalue)
    rows = [-np.sqrt(2) * sparse.eye(len(i), format="csc")[:, off] @ change]
    right, cones = [base], [clarabel.PSDTriangleConeT(len(a))]

    def add(matrix, limit, cone):
        rows.append(matrix), right.append(np.full(matrix.shape[0], float(limit)))
        cones.append(cone(matrix.shape[0]))

    if extra:
        bounds = np.eye(pairs) if norm == "l1" else np.ones((pairs, 1))
        bounds = sparse.hstack([sparse.csr_matrix((pairs, pairs)), bounds])
        add(sparse.vstack([weighted - bounds, -weighted - bounds]), 0, clarabel.NonnegativeConeT)
    if max_change is not None:
        add(sparse.vstack([change, -change]), max_change, clarabel.NonnegativeConeT)
    if fixed is not None and (held := (fixed | fixed.T)[i, j][off]).any():
        add(change[held], 0, clarabel.ZeroConeT)

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    quadratic = sparse.csc_matrix(4 * weighted.T @ weighted * (norm == "fro"))
    linear = np.append(np.zeros(pairs), np.ones(extra))
    matrix, limits = sparse.vstack(rows, format="csc"), np.concatenate(right)
    solution = clarabel.DefaultSolver(quadratic, linear, matrix, limits, cones, settings).solve()
    if "Infeasible" in str(solution.status):
        return None
    assert "Solved" in str(solution.status), solution.status
    return np.sqrt(solution.obj_val) if norm == "fro" else solution.obj_val
