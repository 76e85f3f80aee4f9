"""The kernels' tools: a cache that cannot go stale, no allocation, and values that match NumPy's."""

import numpy as np
import pytest
from numba.core.errors import NumbaError
from scipy.spatial.transform import Rotation

from ascento_drake.jit.compile import fingerprint, kernel
from ascento_drake.jit.layouts import fields, labels, layout, pack
from ascento_drake.jit.maths import cholesky, inverse, rotation_about, rotation_of, solve_lower, solve_upper
from ascento_drake.jit.records import Array
from ascento_drake.jit.vectors import cross, identity, mat, outer, put, vec

SAMPLE = layout(a=3, b=3, A=(3, 3), quaternion=4, v=3, M=(3, 3), R=(3, 3), S=(3, 3))


@kernel
def exercise(vector: Array) -> None:
    s = fields(vector, SAMPLE)
    a, b, A = vec(s.a), vec(s.b), mat(s.A)
    put(s.v, A.T @ cross(a, -b) / (a @ b) + a[2] * b - a)
    put(s.M, 2.0 * inverse(A) @ A.T - outer(a, b) + identity())
    put(s.R, rotation_of(s.quaternion) @ rotation_about(a, 0.7))
    cholesky(s.S, 3)
    solve_lower(s.S, s.b, 3)
    solve_upper(s.S, s.b, 3)


def test_compiled_values_match_numpy_and_scipy():
    random = np.random.default_rng(0)
    a, b, A, quaternion = (
        np.array([0.6, 0, 0.8]),
        random.normal(size=3),
        random.normal(size=(3, 3)),
        random.normal(size=4),
    )
    vector = pack(SAMPLE, a=a, b=b, A=A, quaternion=quaternion, S=A @ A.T)
    exercise(vector)
    s, turn = fields(vector, SAMPLE), Rotation.from_quat(np.roll(quaternion, -1)) * Rotation.from_rotvec(0.7 * a)
    assert s.v == pytest.approx(A.T @ np.cross(b, a) / (a @ b) + a[2] * b - a)
    assert np.allclose(s.M, 2 * np.linalg.solve(A, A.T) - np.outer(a, b) + np.eye(3))
    assert np.allclose(s.R, turn.as_matrix())
    assert s.b == pytest.approx(np.linalg.solve(A @ A.T, b))


def test_a_kernel_refuses_a_vector_that_does_not_fit():
    with pytest.raises(ValueError, match="shorter"):
        exercise(np.zeros(5))
    with pytest.raises(TypeError, match="contiguous"):
        exercise(np.zeros(200)[::2])


def test_a_kernel_that_allocates_does_not_compile():
    @kernel
    def allocating(vector: Array) -> None:
        vector[0] = np.zeros(len(vector))[0]

    with pytest.raises(NumbaError, match="zeros"):
        allocating(np.zeros(1))


def test_the_cache_key_follows_a_callee_two_files_away(tmp_path):
    keys = []
    for version, (inner, unrelated) in enumerate([("1", "1"), ("1", "2"), ("2", "1")]):
        package = tmp_path / str(version) / "ascento_drake"
        package.mkdir(parents=True)
        (package / "outer.py").write_text("from ascento_drake.middle import f\n")
        (package / "middle.py").write_text("from ascento_drake.inner import (\n    g,\n)\n")
        (package / "inner.py").write_text(f"g = {inner}\n")
        (package / "unrelated.py").write_text(f"h = {unrelated}\n")
        keys.append(fingerprint(package / "outer.py", package.parent))
    assert keys[0] == keys[1] != keys[2]


def test_labels_name_every_entry_in_order():
    assert labels(layout(t=(), inner=layout(x=2))) == ["t", "inner.x[0]", "inner.x[1]"]


def test_no_kernel_may_reorder_or_fuse_its_arithmetic():
    """Otherwise the run that compiles differs, in the last bit, from all later ones."""

    @kernel
    def residual(x):
        x[0] = x[0] * x[1] - x[2]

    x = np.array([1.0 + 2.0**-30, 1.0 + 2.0**-30, 1.0 + 2.0**-29])
    residual(x)
    assert x[0] == 0.0  # A fused multiply-add would leave 2^-60.
