"""Work too large for one transaction."""

from collections.abc import Iterator

from chalicelib.store.attributes import Flag, Integer, Json, OptionalInteger, OptionalText, Text
from chalicelib.store.item import Item, Key, position_at
from chalicelib.store.items.fleet import LEAVING, fleet_partition


class Job(Item, discriminator="job"):
    id = Text()
    kind = Text()
    actor = Text()
    subject = Text()
    tenant = OptionalText()  # whose log readers may see it; None if it spans tenants
    status = Text(default="running")  # then done, failed or cancelled, for good
    state = Json()  # where its next step begins
    counts = Json(default=dict)  # by outcome
    total = OptionalInteger()
    problem = Json()
    figures_take = Json()  # the permissions on its tenant without which others see no figures
    cancellable = Flag()  # a step clears it once there is no way back
    leaves = OptionalText()  # the tenant out of which it is moving devices
    call_id = OptionalText()
    created_at = Integer()
    finished_at = OptionalInteger()

    @staticmethod
    def key_of(job_id: str) -> Key:
        return Key(f"job:{job_id}", "JOB")

    def key(self) -> Key:
        return self.key_of(self.id)

    def links(self) -> Iterator[Key]:
        if self.leaves and self.status == "running":
            yield Key(fleet_partition(self.leaves), LEAVING + self.id)

    def tally(self, outcome: str, number: int = 1) -> None:
        if number:
            self.counts = self.counts | {outcome: self.counts.get(outcome, 0) + number}


class JobStep(Item, discriminator="job_step"):
    """Tells a backup which keys a step wrote, where no audit entry does."""

    FEED = "system:job_steps"

    id = Text()
    at = Integer()
    wrote = Json()
    sealed_at = OptionalInteger()

    def key(self) -> Key:
        return Key(self.FEED, f"{position_at(self.at)}#{self.id}")
