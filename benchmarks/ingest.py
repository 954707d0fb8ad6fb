"""What readings ask of AWS, when each is from another device that the process has not seen."""

from benchmarks.metering import Meter
from benchmarks.model import CALL_SECONDS
from benchmarks.report import Findings, counted
from benchmarks.setting import Setting
from benchmarks.timing import milliseconds
from chalicelib import process
from chalicelib.store.hints import hints


def _figures(meter: Meter) -> str:
    return (
        f"{meter.all_calls} calls in all; {milliseconds(meter.in_series * CALL_SECONDS)} of waiting"
    )


def measure(setting: Setting) -> Findings:
    company = setting.company
    things, _ = company.things, company.gateway
    process.forget(hints)
    many = company.report()
    process.forget(hints)
    relayed = company.relay()
    return Findings(
        [
            counted(
                "Table writes for a reading that raises no event",
                len(many.written) / len(things),
                most=2,
                least=2,
                figures="its history, and the device's latest data",
            ),
            counted(
                f"Calls in series for {len(things)} readings from {len(things)} devices",
                many.in_series,
                most=15,
                least=2,
                figures=_figures(many),
            ),
            counted(
                f"Calls in series for a gateway's message of {len(company.ids)} aliases",
                relayed.in_series,
                most=40,
                least=3,
                figures=_figures(relayed),
            ),
        ]
    )
