"""Everything that a result says about one outcome, around its pair p-values and its search for signals."""

from bcpbio._analyses.assemble import assemble
from bcpbio._analyses.checks import add_checks
from bcpbio._analyses.options import Options
from bcpbio._analyses.pictures import add_profiles
from bcpbio._analyses.signals import add_signals
from bcpbio._analyses.steps import Search, TableFit, settings_of
from bcpbio._bcp.protocol import PairValues
from bcpbio._data.study import Prepared
from bcpbio._execution import Runner
from bcpbio._regression.effects import Effects
from bcpbio._regression.forward import OutcomeFit
from bcpbio._regression.marginal import marginal_pvalues
from bcpbio._results.records.draft import Draft


class Description:
    """Building it gives the effects and the marginal tests, which need not wait for the pair test."""

    def __init__(self, table: TableFit, prepared: Prepared, fit: OutcomeFit, runner: Runner) -> None:
        self.table, self.prepared, self.runner = table, prepared, runner
        singles = len(table.plan.features)
        self.effects = runner.interruptibly(Effects, prepared.study, fit.models)
        self.slopes = self.effects.estimate(table.units, runner)
        self.effects.note_gaps(self.slopes, table.plan.names[:singles], prepared.notes)
        self.marginal = marginal_pvalues(table.design, fit.outcome, table.units[:singles], runner)

    def draft(self, values: PairValues, search: Search | None, options: Options) -> Draft:
        table, prepared = self.table, self.prepared
        settings = settings_of(prepared, table.plan, options) | table.settings
        draft = assemble(prepared.catalog, table.plan, values, self.slopes, self.marginal, settings, prepared.notes)
        if search is not None:
            add_signals(draft, table, prepared.study, search, self.effects, self.runner, prepared.notes)
        add_checks(draft, table, prepared.study, self.runner)
        add_profiles(draft, prepared.study)
        return draft
