"""Tables that stack several ranks, as MetaPhlAn's do, so that each read is in them several times."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bcpbio._common.conventions import REMAINDER_COLUMN, Floats, Integers
from bcpbio._common.errors import Notes, counted, listing
from bcpbio._data.audit import clades
from bcpbio._data.audit.excerpt import excerpt_of

# Shares of a sample's total.
_LAST_DIGIT = 1e-5  # of numbers written with six significant digits
_NEGLIGIBLE = 1e-4  # a clade that never holds more beyond its children holds nothing
_LOST_READS = 5e-4  # what the truncation of a few estimated counts can take
_EXCESS = 1e-3  # more than this is not rounding
# Evidence that is unlikely to come about by chance.
_MANY_CLADES, _MANY_CELLS, _MANY_RANKS, _MANY_DIGITS = 10, 20, 4, 30


@dataclass(frozen=True)
class Fold:
    """The features at `kept`, of which those at `computed` (positions in `kept`) get new values.

    Those are the old features times `weights`, in the cells that are `present`: the others hold only rounding.
    """

    kept: Integers
    var: pd.DataFrame
    computed: Integers = field(default_factory=lambda: np.empty(0, int))
    weights: Any = None
    present: Any = None

    def apply(self, matrix: Any) -> Any:
        """A dense or sparse matrix with the new features, and of the same type."""
        chosen = matrix[:, self.kept]
        if not len(self.computed):
            return chosen
        new = sparse.csc_array(sparse.csc_array(matrix @ self.weights).multiply(self.present)).maximum(0)
        if not sparse.issparse(matrix):
            chosen = np.array(chosen, dtype=float)
            chosen[:, self.computed] = new.toarray()
            return chosen
        order = np.arange(len(self.kept))
        order[self.computed] = len(order) + np.arange(len(self.computed))
        return type(matrix)(sparse.hstack([chosen, new], format="csc")[:, order])


def find_fold(matrix: Any, var: pd.DataFrame, notes: Notes, *, by_names: bool = True) -> Fold | None:
    """How to count each read once, if the features' names or annotation show that it is counted several times."""
    names = list(map(str, var.index)) if by_names else [""] * len(var)
    if (is_share := clades.strata(names)).any():
        notes.append(
            f"Kept the community totals, and left out {counted(is_share.sum(), 'row')} that split them by species."
        )
        return Fold(np.flatnonzero(~is_share), var[~is_share])
    for paths, parents in clades.hierarchies(names, var):
        tree = _Tree(_Stack(matrix, var, notes), parents, clades.rank_positions(paths, var))
        if fold := tree.fold(names if paths is names else None):
            return fold
    ranks = clades.rank_positions([""] * len(names) if clades.are_paths(names) else names, var)
    if len(np.unique(ranks[(ranks >= 0) & (ranks <= clades.SPECIES)])) > 1:
        return _by_rank(_Stack(matrix, var, notes), ranks)
    return None


class _Stack:
    """A table that may be stacked, and the ways to fold it."""

    def __init__(self, matrix: Any, var: pd.DataFrame, notes: Notes) -> None:
        self.values, self.var, self.notes = sparse.csc_array(matrix, dtype=float), var, notes
        self.is_whole = bool((self.values.data == np.floor(self.values.data)).all())
        self.unit = 1.0 if self.is_whole else min(excerpt_of(self.values).unit, 0.1)
        self.is_unknown = np.isin(var.index.map(str).str.upper(), ["UNKNOWN", "UNCLASSIFIED"])

    def total(self, features: np.ndarray) -> Floats:
        return self.values @ features.astype(float)

    def rounding(self, features: np.ndarray, totals: Floats) -> Floats:
        """By how much the rounding of these features can move each sample's total."""
        terms = (self.values != 0).astype(float) @ features.astype(float) + 1
        return terms * self.unit if self.is_whole else terms * self.unit / 2 + _LAST_DIGIT * totals

    def adds_up(self, features: np.ndarray, totals: Floats) -> bool:
        rounding = self.rounding(features, totals)
        return bool((np.abs(self.total(features) - totals) <= np.minimum(rounding, 0.02 * totals)).all())

    def folded(
        self, finest: np.ndarray, rests: Integers | None = None, weights: Any = None, present: Any = None
    ) -> Fold:
        """The finest clades, and at `rests` what clades hold beyond them."""
        self.notes.append(
            f"The table stacks all ranks. So that no read counts twice, only the {finest.sum():,} finest of its "
            f"{len(finest):,} clades were kept, down to species."
        )
        columns = [] if rests is None or not len(rests) else [(rests, weights, present)]
        keep = finest.copy()
        if len(unknown := np.flatnonzero(self.is_unknown & finest)) > 1:
            # Versions spell the remainder differently, so a merge of their profiles has several.
            self.notes.append(f"Summed {listing(self.var.index[unknown])} to one remainder.")
            summed = sparse.csc_array((self.is_unknown & finest)[:, None].astype(float))
            columns.append((unknown[:1], summed, self.values @ summed > 0))
            keep[unknown[1:]] = False
        if not columns:
            return Fold(np.flatnonzero(keep), self.var[keep])
        positions, all_weights, all_present = zip(*columns, strict=True)
        keep[computed := np.concatenate(positions)] = True
        kept = np.flatnonzero(keep)
        stacked = (sparse.hstack(parts, format="csc") for parts in (all_weights, all_present))
        return Fold(kept, self.var[keep], np.searchsorted(kept, computed), *stacked)

    def with_one_remainder(self, finest: np.ndarray, top: np.ndarray) -> Fold:
        """The finest clades, and as one remainder whatever the features in `top` hold beyond them."""
        totals = self.total(top)
        if self.adds_up(finest, totals):
            return self.folded(finest)
        if (over := self.total(finest) - totals - self.rounding(finest, totals) > _EXCESS * totals).any():
            self.notes.warn(
                f"In {counted(int(over.sum()), 'sample')}, the table's finest clades add up to more than its coarsest. "
                "Reads may still count twice: keep the rows of one rank, and check their totals."
            )
        named = finest & ~self.is_unknown
        weights = sparse.csc_array((top.astype(float) - named)[:, None])
        rest = totals - self.total(named) > (0 if self.is_whole else self.rounding(named, totals))
        if not rest.any():
            return self.folded(finest)
        place = int(self.is_unknown.argmax() if self.is_unknown.any() else (top & ~named).argmax())
        fold = self.folded(named, np.array([place]), weights, sparse.csc_array(rest[:, None]))
        self.notes.append("What the coarser clades held beyond those was kept as one remainder.")
        if self.is_unknown.any():
            return fold
        var = self.var[named].reindex(["unclassified" if at == place else self.var.index[at] for at in fold.kept])
        if REMAINDER_COLUMN in var:
            var[REMAINDER_COLUMN] = var[REMAINDER_COLUMN].ne(False)
        return replace(fold, var=var)


class _Tree:
    """Clades with their parents, and what each parent holds beyond its children."""

    def __init__(self, stack: _Stack, parents: Integers, ranks: Integers) -> None:
        self.stack, size = stack, len(parents)
        children = np.flatnonzero(parents >= 0)
        self.inner, column, self.sizes = np.unique(parents[children], return_inverse=True, return_counts=True)
        shape = (size, len(self.inner))
        own = sparse.csc_array((np.ones(shape[1]), (self.inner, np.arange(shape[1]))), shape=shape)
        family = sparse.csc_array((np.ones(len(children)), (children, column)), shape=shape)
        self.weights = own - family
        self.whole, self.below = stack.values @ own, stack.values @ family
        self.rest = sparse.csc_array(self.whole - self.below)
        self.is_root, self.is_species = parents < 0, ranks == clades.SPECIES
        self.is_finer = ranks > clades.SPECIES
        self.totals = stack.total(self.is_root)
        self.in_species = np.zeros(size, bool)
        above = parents
        while (above >= 0).any():
            self.in_species |= (above >= 0) & self.is_species[above]
            above = np.where(above >= 0, parents[above], -1)
        self.is_leaf = ~np.isin(np.arange(size), self.inner)

    def fold(self, names: list[str] | None) -> Fold | None:
        """`names` are given if the tree is that of the features' own names."""
        stack = self.stack
        if not self.below.count_nonzero():
            return None
        finest = ~self.in_species & (self.is_species | self.is_leaf)
        # Without the tree: the species, and what stands beside the kingdoms.
        species = finest & (self.is_species | self.is_finer | self.is_root) if self.is_species.any() else finest
        if not self._is_stacked(names, species):
            return None
        open_clades = ~self.in_species[self.inner] & ~finest[self.inner]
        present = self._cells_above(self.rest, 0 if stack.is_whole else _LAST_DIGIT, not stack.is_whole)
        has_rest = np.flatnonzero(open_clades & self._holds_more_than_rounding(open_clades))
        present = present[:, has_rest]
        held = stack.total(finest) + self.rest[:, has_rest].multiply(present).sum(axis=1)
        excess = held - self.totals - stack.rounding(finest, self.totals)
        if (excess > 0).any() and stack.adds_up(species, self.totals):
            return stack.folded(species)
        if (excess > _EXCESS * self.totals).any():
            return stack.with_one_remainder(species, self.is_root)
        fold = stack.folded(finest, self.inner[has_rest], self.weights[:, has_rest], present)
        if len(has_rest):
            stack.notes.append(
                f"What {counted(len(has_rest), 'clade')} held beyond those was kept as '<clade>|unclassified'."
            )
        rest_names = {
            name: f"{name}{';' if ';' in name else '|'}unclassified" for name in stack.var.index[self.inner[has_rest]]
        }
        return replace(fold, var=fold.var.rename(index=_unused(rest_names, set(fold.var.index))))

    def _cells_above(self, differences: Any, share: float, rounded: bool) -> sparse.csc_array:
        """The cells that exceed a share of their sample's total and, if `rounded`, the rounding of their terms."""
        cells = sparse.coo_array(differences)
        # Bracken truncates, which errs twice as far as rounding.
        rounding = rounded * self.stack.unit * (self.sizes + 1) / (1 if self.stack.is_whole else 2)
        above = cells.data > np.maximum(share * self.totals[cells.row], rounding[cells.col] * (1 + 1e-6))
        return sparse.csc_array((above[above], (cells.row[above], cells.col[above])), shape=cells.shape)

    def _exceeds(self, differences: Any, rounded: bool) -> np.ndarray:
        share = 0 if self.stack.is_whole else _NEGLIGIBLE
        return np.diff(self._cells_above(differences, share, rounded).indptr) > 0

    def _is_stacked(self, names: list[str] | None, species: np.ndarray) -> bool:
        """Nested names are not enough: in many tables a clade's row holds only the reads that got no finer name."""
        nested, rounded = self.below.sum(axis=0) > 0, not self.stack.is_whole
        # In lineages that only annotate the features, a few small counts can be equal by chance.
        if names is None and np.log1p(np.abs(self.whole.data) / (self.stack.unit or _LAST_DIGIT)).sum() < _MANY_DIGITS:
            return False
        covers = ~self._exceeds(self.below - 1.01 * self.whole, rounded)[nested]
        equals = covers & ~self._exceeds(0.99 * self.whole - self.below, rounded)[nested]
        in_metaphlan_style = names is not None and any("|" in name for name in names)
        if covers.mean() >= 0.9 and (in_metaphlan_style or equals.mean() >= 0.5 or len(covers) >= _MANY_CLADES):
            return True
        if (in_metaphlan_style or equals.mean() >= 0.5) and self.stack.adds_up(species, self.totals):
            return True
        if names is not None and (in_metaphlan_style or equals.mean() >= 0.25):
            self.stack.notes.warn(
                "Some features are clades that contain others, but their values are not sums of those, so all were "
                "kept. If the table stacks several ranks, keep the rows of one: otherwise reads count more than once."
            )
        return False

    def _holds_more_than_rounding(self, open_clades: np.ndarray) -> np.ndarray:
        """Counts are exact, so that one read is a rest, unless the table shows that they are rounded estimates."""
        beyond_rounding = self._exceeds(self.rest, True)
        if not self.stack.is_whole:
            return beyond_rounding
        differs = self._exceeds(self.rest, False)
        short = self._exceeds(-self.rest, False) & ~self._exceeds(-self.rest, True)
        small = self.rest[:, open_clades & ~beyond_rounding].maximum(0)
        mostly_small = beyond_rounding[open_clades].sum() <= 0.1 * differs[open_clades].sum()
        no_chance = small.count_nonzero() >= _MANY_CELLS or small.sum() <= _LOST_READS * self.totals.sum()
        return beyond_rounding if short.any() or (mostly_small and no_chance) else differs


def _unused(new_names: dict[str, str], taken: set[str]) -> dict[str, str]:
    """A table may have its own row 'clade|unclassified' as well as a rest."""
    return {old: f"{new} (rest)" if new in taken else new for old, new in new_names.items()}


def _by_rank(stack: _Stack, ranks: Integers) -> Fold | None:
    """Without lineages, ranks are stacked if the coarsest holds every other, and others hold about as much."""
    found = [rank for rank in np.unique(ranks) if 0 <= rank <= clades.SPECIES]
    top, *finer = (stack.total(ranks == rank) for rank in found)
    if not top.any() or any((totals > 1.01 * top).any() for totals in finer):
        return None
    repeated = any((totals >= 0.99 * top).all() for totals in finer) and (len(top) > 1 or len(finer) > 1)
    if not repeated and 1 + sum(totals.sum() > top.sum() / 2 for totals in finer) < _MANY_RANKS:
        return None
    beside = (ranks == clades.UNLABELLED) | stack.is_unknown
    return stack.with_one_remainder(beside | (ranks == found[-1]), beside | (ranks == found[0]))
