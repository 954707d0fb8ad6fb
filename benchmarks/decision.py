"""The core's decision against other engines', with the facts in memory."""

import time

from benchmarks import peers
from benchmarks.report import Findings, Row, require
from benchmarks.setting import Setting
from benchmarks.timing import in_turn
from chalicelib import clock
from chalicelib.authz.decision import decide

# Each with the share of the questions that it has time for.
_PEERS: list[tuple[str, peers.Peer, int]] = [
    ("cedarpy, a policy for each role", peers.cedar_by_role, 1),
    ("cedarpy, roles expanded beforehand", peers.cedar_flattened, 1),
    ("pycasbin, a line for each grant", peers.casbin_by_grant, 50),
    ("pycasbin, a line for each permission of a role", peers.casbin_by_role, 10),
    ("pycasbin, roles expanded and indexed beforehand", peers.casbin_indexed, 1),
    ("a bare dictionary walk", peers.dictionary_walk, 1),
]


def measure(setting: Setting) -> Findings:
    workload, size = setting.workload, setting.size
    facts, now, questions = workload.facts, clock.now(), workload.questions(size.questions)

    def ours() -> list[bool]:
        return [decide(facts, who, how, what, now).allowed for who, how, what in questions]

    answers = ours()
    require(any(answers) and not all(answers), "The questions should get both answers.")
    rivals = []
    for name, peer, share in _PEERS:
        asked = questions[: len(questions) // share]
        rivals.append(peer(workload, asked))
        require(rivals[-1]() == answers[: len(asked)], f"{name} disagrees with the core.")

    jobs = [[each] for each in (ours, *rivals)]
    # Each round is the very same work, so whatever a round takes above the best is interference.
    our_seconds, *seconds = in_turn(
        *jobs, rounds=2 * size.rounds, clock=time.process_time, pick=min
    )
    our_time = our_seconds / len(questions) * 1e6
    findings = Findings()
    for (name, _, share), their_seconds in zip(_PEERS, seconds, strict=True):
        their_time = their_seconds / (len(questions) // share) * 1e6
        ratio = their_time / our_time
        findings.rows.append(
            Row(
                f"A decision, against {name}",
                f"{ratio:,.1f}× faster" if ratio > 1 else f"{1 / ratio:.1f}× slower",
                f"{our_time:.2f} µs against {their_time:,.1f} µs",
            )
        )
    return findings
