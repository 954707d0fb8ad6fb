import random
from itertools import islice

from chalicelib import clock, exact_json, limits
from chalicelib.authz.refs import device_ref
from chalicelib.blueprints import records as blueprints
from chalicelib.blueprints.fields import fields_of
from chalicelib.errors import Conflict, OverLimit
from chalicelib.telemetry import envelopes, latest, simulation
from chalicelib.telemetry.schemas import Simulated, Simulation
from chalicelib.web.call import Call
from chalicelib.web.guards import DEVICE, needs
from chalicelib.web.routing import Router

api = Router("Data")


@api.post(
    "/v1/devices/{device_id}/simulate",
    needs("device:runSimulation", on=DEVICE),
    action="device.simulate",
)
def simulate_device(call: Call, device_id: str, body: Simulation) -> Simulated:
    """Make plausible readings of the fields that the device reports, ending now.

    They go through the ingest queue, and show a moment later with the source `simulation`.
    """
    device = call.access.device(device_ref(device_id))
    step = body.interval_seconds * clock.SECOND
    times = range(call.now - (body.count - 1) * step, call.now + 1, step)
    timestamps = [at for at in times if at >= (device.readings_from or 0)] or [call.now]

    stored = latest.of(device.ref)
    last = {name: entry.get("value") for name, entry in stored.fields.items()} if stored else {}
    specs = fields_of(blueprints.of_device(call.read, device))
    made = list(islice(simulation.series(specs, last, random.Random()), len(timestamps)))
    if not all(made):
        raise Conflict(
            "The blueprint has no field to simulate: none that the device reports, of a type "
            "other than json.",
            code="nothing_to_simulate",
        )
    entries = [{"timestamp": at, "data": data} for at, data in zip(timestamps, made, strict=True)]
    payload = exact_json.canonical({"readings": entries})
    if len(payload) > limits.MESSAGE_BYTES:
        fits = len(made) * limits.MESSAGE_BYTES * 9 // (len(payload) * 10)
        raise OverLimit(
            f"That many readings of this blueprint do not fit one message. Ask for {fits}.",
            limit="message_bytes",
            field="count",
        )

    envelopes.submit(
        call,
        envelopes.Submitted(
            device=device.ref,
            payload=envelopes.encoded(payload),
            received_at=call.now,
            simulated_by=call.actor,
        ),
    )
    call.audit("device.simulate", device.ref, device.ref, after={"count": len(made)})
    return Simulated(
        count=len(made),
        fields=sorted(made[0]),
        first_timestamp=timestamps[0],
        last_timestamp=timestamps[-1],
    )
