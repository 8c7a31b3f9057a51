import numpy as np
import pytest
from numpy.testing import assert_allclose

from vlbikin._numerics.fit import least_squares


@pytest.mark.parametrize("powers", [False, True])
def test_each_group_and_number_of_terms_agrees_with_a_pseudo_inverse(powers):
    rng, counts = np.random.default_rng(0), np.array([7, 20, 9])
    design = np.vander(rng.normal(size=36), 5, increasing=True)
    design = design if powers else rng.normal(size=(36, 5))
    values, error = rng.normal(size=(36, 2)), rng.uniform(0.1, 1, (36, 2))
    error[:7] = np.nan
    fits = least_squares(design, values, error, counts, powers=powers)
    for terms, fit in enumerate(fits, 1):
        for group, rows in enumerate(np.split(np.arange(36), [7, 27])):
            for axis, sigma in enumerate(np.nan_to_num(error[rows], nan=1).T):
                scaled, y = design[rows, :terms] / sigma[:, None], values[rows, axis]
                inverse = np.linalg.pinv(scaled)
                best = inverse @ (y / sigma)
                residual = y - design[rows, :terms] @ best
                basis = np.array(fit.basis)[:, rows, axis]
                for found, expected in (
                    (fit.coefficients[group, :terms, axis], best),
                    (fit.covariance[group, :terms, :terms, axis], inverse @ inverse.T),
                    (fit.residual[rows, axis], residual),
                    (fit.squares[group, axis], np.sum((residual / sigma) ** 2)),
                    (basis.T @ basis, scaled @ inverse),
                ):
                    assert_allclose(found, expected, rtol=1e-8, atol=1e-10)


def test_a_column_of_zeros_leaves_its_term_out_of_that_group():
    design = np.array([[1, 0], [1, 0], [1, 0], [1, 1.0]])
    _, fit = least_squares(design, np.array([[1], [3], [1], [3.0]]), counts=[2, 2])
    assert_allclose(fit.coefficients[..., 0], [[2, 0], [1, 2]])
