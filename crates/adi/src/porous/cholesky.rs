//! A sparse LDLᵀ factorisation with a fixed pattern. This is the only module that instantiates
//! faer's generics, which are slow to compile.

use std::fmt;

use faer::{
    Conj, MatMut, Par,
    dyn_stack::{MemBuffer, MemStack, StackReq},
    sparse::{
        SparseColMatRef, SymbolicSparseColMatRef,
        linalg::{amd, cholesky::simplicial},
    },
};

/// Narrow indices keep more of the factor in cache.
type Index = u32;
/// faer also stores indices as signed numbers, and its ordering needs a few for each entry.
const MOST_ENTRIES: usize = i32::MAX as usize;

/// The factors of a symmetric positive definite matrix, in a minimum-degree order.
pub(super) struct Cholesky {
    /// The unknown that is eliminated at each position.
    order: Vec<Index>,
    upper: Pattern,
    entries: Vec<f64>,
    symbolic: simplicial::SymbolicSimplicialCholesky<Index>,
    factor: Vec<f64>,
    scratch: MemBuffer,
    factor_operations: u64,
}

/// The upper triangle of a matrix, by columns.
struct Pattern {
    starts: Vec<Index>,
    rows: Vec<Index>,
}

impl Pattern {
    /// The pattern of the five-point stencil on `nx` × `ny` unknowns, reordered.
    fn five_point([nx, ny]: [usize; 2], order: &[Index], position: &[Index]) -> Self {
        let mut starts = Vec::with_capacity(order.len() + 1);
        let mut rows = Vec::with_capacity(3 * order.len());
        starts.push(0);
        for &unknown in order {
            let unknown = unknown as usize;
            let (i, j, first) = (unknown % nx, unknown / nx, rows.len());
            let stencil = [
                Some(unknown),
                (i > 0).then(|| unknown - 1),
                (i + 1 < nx).then(|| unknown + 1),
                (j > 0).then(|| unknown - nx),
                (j + 1 < ny).then(|| unknown + nx),
            ];
            let coupled = stencil.into_iter().flatten().map(|other| position[other]);
            rows.extend(coupled.filter(|&row| row <= position[unknown]));
            rows[first..].sort_unstable();
            starts.push(rows.len() as Index);
        }
        Self { starts, rows }
    }

    fn as_faer(&self) -> SymbolicSparseColMatRef<'_, Index> {
        let size = self.starts.len() - 1;
        SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.rows)
    }
}

impl Cholesky {
    /// Orders and analyses the five-point stencil on `shape` unknowns, x fastest.
    ///
    /// Returns `None` if the factor is too large.
    pub(super) fn five_point(shape: [usize; 2]) -> Option<Self> {
        let size = shape[0] * shape[1];
        if size > MOST_ENTRIES / 16 {
            return None;
        }
        let mut scratch = MemBuffer::try_new(StackReq::any_of(&[
            amd::order_scratch::<Index>(size, 3 * size),
            simplicial::prefactorize_symbolic_cholesky_scratch::<Index>(size, 3 * size),
            simplicial::factorize_simplicial_symbolic_cholesky_scratch::<Index>(size),
            simplicial::factorize_simplicial_numeric_ldlt_scratch::<Index, f64>(size),
        ]))
        .ok()?;
        let stack = MemStack::new(&mut scratch);

        let mut order: Vec<Index> = (0..size as Index).collect();
        let mut position = order.clone();
        let natural = Pattern::five_point(shape, &order, &position);
        amd::order(
            &mut order,
            &mut position,
            natural.as_faer(),
            amd::Control::default(),
            stack,
        )
        .ok()?;
        let upper = Pattern::five_point(shape, &order, &position);

        let (mut tree, mut counts) = (vec![0; size], vec![0; size]);
        let tree = simplicial::prefactorize_symbolic_cholesky(
            &mut tree,
            &mut counts,
            upper.as_faer(),
            stack,
        );
        let stored: u64 = counts.iter().map(|&count| u64::from(count)).sum();
        let stored = usize::try_from(stored)
            .ok()
            .filter(|&stored| stored <= MOST_ENTRIES)?;
        let mut factor = Vec::new();
        factor.try_reserve_exact(stored).ok()?;
        factor.resize(stored, 0.0);
        let symbolic = simplicial::factorize_simplicial_symbolic_cholesky(
            upper.as_faer(),
            tree,
            &counts,
            stack,
        )
        .ok()?;

        // A column with n entries below the diagonal takes n divisions and n(n + 1)/2 updates.
        let below = counts.iter().map(|&count| u64::from(count) - 1);
        let factor_operations = below.map(|n| n * (n + 2)).sum();
        let entries = vec![0.0; upper.rows.len()];
        Some(Self {
            order,
            upper,
            entries,
            symbolic,
            factor,
            scratch,
            factor_operations,
        })
    }

    /// The unknown at each position of a right-hand side.
    pub(super) fn order(&self) -> impl Iterator<Item = usize> {
        self.order.iter().map(|&unknown| unknown as usize)
    }

    /// Factorises the matrix that has `entry(row, column)`, both being positions, and says whether
    /// that worked.
    pub(super) fn factorise(&mut self, entry: &dyn Fn(usize, usize) -> f64) -> bool {
        for (column, ends) in self.upper.starts.windows(2).enumerate() {
            for place in ends[0] as usize..ends[1] as usize {
                self.entries[place] = entry(self.upper.rows[place] as usize, column);
            }
        }
        simplicial::factorize_simplicial_numeric_ldlt(
            &mut self.factor,
            SparseColMatRef::new(self.upper.as_faer(), &self.entries),
            Default::default(),
            &self.symbolic,
            MemStack::new(&mut self.scratch),
        )
        .is_ok()
    }

    /// Solves in place; `values` follows [`Cholesky::order`].
    pub(super) fn solve(&mut self, values: &mut [f64]) {
        let rhs = MatMut::from_column_major_slice_mut(values, self.order.len(), 1);
        simplicial::SimplicialLdltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            rhs,
            Par::Seq,
            MemStack::new(&mut self.scratch),
        );
    }

    pub(super) fn factor_operations(&self) -> u64 {
        self.factor_operations
    }

    /// Four for each entry below the diagonal, and one for each on it.
    pub(super) fn solve_operations(&self) -> u64 {
        4 * self.factor.len() as u64 - 3 * self.order.len() as u64
    }
}

impl fmt::Debug for Cholesky {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "Cholesky({} unknowns, {} entries)",
            self.order.len(),
            self.factor.len()
        )
    }
}
