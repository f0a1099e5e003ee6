//! Matrices and arrays from other layouts and other crates.

use linalg_banded::{Banded, Error, Operand};

const DENSE: [[f64; 4]; 4] = [
    [5.0, 2.0, -1.0, 0.0],
    [1.0, 4.0, 3.0, -2.0],
    [0.0, 6.0, 7.0, 8.0],
    [0.0, 0.0, 9.0, 0.5],
];

fn band() -> Banded<f64> {
    Banded::from_fn(4, 1, 2, |row, column| DENSE[row][column]).unwrap()
}

#[test]
fn scipys_rows_are_read_without_their_padding() {
    let nan = f64::NAN;
    let rows = [
        [nan, nan, -1.0, -2.0],
        [nan, 2.0, 3.0, 8.0],
        [5.0, 4.0, 7.0, 0.5],
        [1.0, 6.0, 9.0, nan],
    ];
    assert_eq!(
        Banded::from_band_rows(4, 1, 2, rows.as_flattened()),
        Ok(band())
    );
    assert!(matches!(
        Banded::from_band_rows(4, 1, 1, rows.as_flattened()),
        Err(Error::SizeMismatch {
            expected: 12,
            found: 16,
            ..
        })
    ));
}

#[test]
fn diagonals_come_in_any_order_and_are_checked() {
    let diagonals: [(isize, &[f64]); 4] = [
        (2, &[-1.0, -2.0]),
        (-1, &[1.0, 6.0, 9.0]),
        (0, &[5.0, 4.0, 7.0, 0.5]),
        (1, &[2.0, 3.0, 8.0]),
    ];
    assert_eq!(Banded::from_diagonals(4, &diagonals), Ok(band()));
    let gapped = Banded::from_diagonals(4, &diagonals[..2]).unwrap();
    assert_eq!(
        [gapped.entry(1, 1), gapped.entry(1, 3)],
        [Some(0.0), Some(-2.0)]
    );
    let mismatch = Error::SizeMismatch {
        operand: Operand::Upper,
        expected: 3,
        found: 2,
    };
    assert_eq!(Banded::from_diagonals(5, &diagonals), Err(mismatch));
    let repeated = Banded::from_diagonals(4, &[diagonals[1]; 2]);
    assert!(matches!(
        repeated,
        Err(Error::InvalidParameter { value: -1.0, .. })
    ));
    assert_eq!(
        Banded::<f64>::from_diagonals(1, &[(isize::MIN, &[])]),
        Banded::new(1, 0, 0)
    );
}

#[cfg(feature = "nalgebra")]
#[test]
fn nalgebra_matrices_convert_both_ways() {
    use linalg_banded::nalgebra::DMatrix;
    let dense = DMatrix::from_row_slice(4, 4, DENSE.as_flattened());
    assert_eq!(Banded::try_from(&dense), Ok(band()));
    assert_eq!(DMatrix::from(&band()), dense);
    assert!(matches!(
        Banded::try_from(&dense.rows(0, 3)),
        Err(Error::InvalidParameter { .. })
    ));
}

#[cfg(feature = "faer")]
#[test]
fn faer_matrices_convert_both_ways() {
    let mut dense = faer::Mat::from_fn(4, 4, |row, column| DENSE[row][column]);
    assert_eq!(Banded::try_from(&dense), Ok(band()));
    assert_eq!(faer::Mat::from(&band()), dense);
    dense[(3, 0)] = f64::NAN;
    assert_eq!(
        Banded::try_from(dense.transpose())
            .unwrap()
            .upper_bandwidth(),
        3
    );
}

#[cfg(feature = "ndarray")]
mod views {
    use linalg_banded::ndarray::{Array4, ArrayViewMut4, Axis, ShapeBuilder, Zip, arr0, s};
    use linalg_banded::{BatchSolver, Error, Operand, Thomas};

    use crate::support::*;

    const SHAPE: (usize, usize, usize, usize) = (3, 10, 4, 9);

    /// Calls `test` with the same values in several layouts.
    fn in_every_layout(values: &Array4<f64>, mut test: impl FnMut(ArrayViewMut4<'_, f64>)) {
        let mut column_major = Array4::zeros(SHAPE.f());
        let mut permuted = Array4::zeros((4, 3, 9, 10)).permuted_axes([1, 3, 0, 2]);
        let mut larger = Array4::zeros((3, 20, 6, 9));
        let sliced = larger.slice_mut(s![..;-1, ..;2, 1..5, ..]);
        for mut view in [
            values.clone().view_mut(),
            column_major.view_mut(),
            permuted.view_mut(),
            sliced,
        ] {
            view.assign(values);
            test(view);
        }
    }

    #[test]
    fn any_layout_is_solved_along_any_axis() {
        let [lower, diagonal, _, rhs] = Random::new(1)
            .dominant::<f64>(1080)
            .map(|values| Array4::from_shape_vec(SHAPE, values).unwrap());
        let (half, zero) = (arr0(0.5), arr0(0.0));
        let (upper, zero) = (
            half.broadcast(SHAPE).unwrap(),
            zero.broadcast(SHAPE).unwrap(),
        );
        let diagonals = [lower.view(), diagonal.view(), upper];
        let mut solver = BatchSolver::new();
        for (axis, cyclic) in (0..8).map(|i| (Axis(i / 2), i % 2 == 1)) {
            let mut expected = rhs.clone();
            Zip::from(expected.lanes_mut(axis))
                .and(lower.lanes(axis))
                .and(diagonal.lanes(axis))
                .for_each(|mut line, lower, diagonal| {
                    let mut x = line.to_vec();
                    let entries = [lower.to_vec(), diagonal.to_vec(), vec![0.5; x.len()]];
                    let matrix = tridiagonal(entries.each_ref().map(Vec::as_slice), cyclic);
                    Thomas::new(matrix).unwrap().solve(&mut x).unwrap();
                    line.iter_mut().zip(x).for_each(|(value, x)| *value = x);
                });
            in_every_layout(&rhs, |mut x| {
                if cyclic {
                    solver
                        .solve_cyclic_array(axis, diagonals, x.view_mut())
                        .unwrap();
                } else {
                    solver.solve_array(axis, diagonals, x.view_mut()).unwrap();
                    assert_eq!(x, expected);
                    x.assign(&rhs);
                    let five = [zero, lower.view(), diagonal.view(), upper, zero];
                    solver
                        .solve_pentadiagonal_array(axis, five, x.view_mut())
                        .unwrap();
                }
                assert_eq!(x, expected);
            });
        }
    }

    #[test]
    fn errors_count_lines_as_ndarray_does() {
        let mut rhs = Array4::from_elem(SHAPE, 1.0);
        rhs[[1, 7, 2, 5]] = f64::NAN;
        let factors =
            Thomas::new(tridiagonal([&[1.0; 10], &[4.0; 10], &[1.0; 10]], false)).unwrap();
        let lane = rhs
            .lanes(Axis(1))
            .into_iter()
            .position(|lane| lane[7].is_nan());
        let mut solver = BatchSolver::new();
        in_every_layout(&rhs, |x| {
            let result = solver.solve_shared_array(Axis(1), &factors, x);
            assert_eq!(
                failure(result),
                (Kind::NonFinite(Operand::Rhs), lane, 7, None)
            );
        });
        let result = solver.solve_shared_array(Axis(4), &factors, rhs.view_mut());
        assert!(matches!(
            result,
            Err(Error::InvalidParameter { name: "axis", .. })
        ));
        let other = rhs.clone();
        let result = solver.solve_array(
            Axis(0),
            [other.view(), other.t(), other.view()],
            rhs.view_mut(),
        );
        assert_eq!(
            result,
            Err(Error::SizeMismatch {
                operand: Operand::Diagonal,
                expected: 3,
                found: 9
            })
        );
        let empty = other.slice(s![.., .., ..0, ..]);
        solver
            .solve_array(Axis(1), [empty; 3], rhs.slice_mut(s![.., .., ..0, ..]))
            .unwrap();
    }
}
