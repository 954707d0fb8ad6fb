import random
from concurrent.futures import ThreadPoolExecutor

from tests.support.ingest import deliver, reading
from tests.telemetry.site import T0, Site


def test_racing_batches_agree_on_the_latest_and_raise_one_event(emulated_world, sample):
    batches = sample.size(8, deep=30)
    site = Site(emulated_world)
    sent = [{"temperature": 41 + n, f"f{n % 7}": n} for n in range(2 * batches)]
    envelopes = [site.thing.envelope(reading(data, T0 + n)) for n, data in enumerate(sent)] * 2
    random.Random(4).shuffle(envelopes)

    def as_the_queue_would(batch):
        while batch := deliver(*batch):
            pass

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(as_the_queue_would, (envelopes[n::batches] for n in range(batches))))

    assert site.data() == sent
    assert site.values() == {name: value for data in sent for name, value in data.items()}
    assert [event["status"] for event in site.events()] == ["open"]
