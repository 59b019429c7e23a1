"""One search, as its stages share it."""

from dataclasses import dataclass

from ppmdp_ete.model.options import Options
from ppmdp_ete.search.journal import Journal
from ppmdp_ete.search.plan import Plan
from ppmdp_ete.search.runtime import Runtime

OUT_OF_STEPS = "the step budget (--max-steps)"


@dataclass(eq=False)
class Run:
    """One search. `stopped_by` names the interrupt or time limit that ended it, once one has."""

    plan: Plan
    options: Options
    runtime: Runtime
    journal: Journal
    stopped_by: str | None = None

    def may_go_on(self) -> bool:
        """To be asked whenever the journal is consistent, and only while work is left."""
        if self.stopped_by is None and (reason := self.runtime.stop_reason()):
            self.stopped_by = reason
            self.journal.suspend()
        self.journal.save_if_due()
        return self.stopped_by is None
