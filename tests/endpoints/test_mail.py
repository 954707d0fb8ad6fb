"""Mail: to each what they may read, and a digest in a storm."""

from chalicelib import clock
from chalicelib.endpoints import letters
from tests.endpoints.happenings import happen, simulate_an_alert
from tests.support import temporary
from tests.support.endpoints import create, log_of, mailing, path_of
from tests.support.fleet import herd, member
from tests.support.series import in_series
from tests.support.world import ok, refused


def test_each_is_told_what_they_may_read_and_the_log_says_who(site, post):
    bare, blind = site.holder("device:readEvents"), site.holder("device:readData")
    endpoint = mailing(site.admin, [site.admin, bare, blind])
    site.thing.report({"temperature": 41.5})
    post.run()
    assert [(to, subject) for to, subject, _ in post.mails] == [
        (site.admin.email, "Warning: sensor: temperature is above 40 (41.5)"),
        (bare.email, f"Warning: Device {site.device}: temperature is above 40"),
    ]
    assert "41.5" not in post.mail_to(bare)[0][1]
    assert log_of(site.admin, endpoint)[0]["told"] == [site.admin.ref, bare.ref]


def test_a_simulated_alert_is_marked_in_the_subject_and_the_text(site, post):
    mailing(site.admin, [site.admin])
    simulate_an_alert(site)
    post.run()
    [(subject, text)] = post.mail_to(site.admin)
    assert subject.startswith("[Simulated] Warning")
    assert text.startswith("[Simulated] Warning")


def test_a_storm_becomes_a_digest_of_what_each_may_read_by_then(site, post, monkeypatch):
    monkeypatch.setattr(letters, "_LINES", 5)
    devices = herd(site.world, site.device, 12)
    hand = member(site.world, "hal", "acme", **{d: ["device:readEvents"] for d in devices[-2:]})
    ousted = site.holder("device:readEvents")
    mailing(site.admin, [site.admin, hand, ousted])
    for device in devices:
        happen(site, device, severity="critical" if device == devices[-1] else "info")
        post.run()
    assert len(post.mail_to(site.admin)) == 3

    site.world.suspend(ousted, "acme")
    with in_series() as series:
        post.run(5 * clock.MINUTE)
    subject, text = post.mail_to(site.admin)[-1]
    assert (subject, text.split(":")[0]) == ("9 alerts raised", "Critical")
    assert "And 4 more." in text
    assert [subject for subject, _ in post.mail_to(hand)] == ["2 alerts raised"]
    assert len(post.mail_to(ousted)) == 3
    assert series.longest <= 20


def test_temporary_access_is_mailed_while_it_runs_and_makes_no_webhook(site, post):
    guest = site.holder("endpoint:manage", "user:assignRoles")
    mailing(guest, [guest])
    temporary.let_in(site.admin, guest, "acme", permissions=["device:readEvents"])
    refused(create(guest), 403, "above_ceiling")
    happen(site)
    post.run(2 * clock.HOUR)
    happen(site)
    post.run()
    assert sum("Door ajar" in subject for subject, _ in post.mail_to(guest)) == 1


def test_one_refused_address_is_tried_again_and_the_others_are_not_mailed_twice(site, post):
    other = site.holder("device:readEvents")
    endpoint = mailing(site.admin, [other, site.admin])
    post.refuses = lambda operation, sent: operation == "SendEmail" and other.email in str(sent)
    happen(site)
    post.run()
    post.refuses = lambda *_: False
    post.run(clock.MINUTE)
    assert [to for to, *_ in post.mails] == [site.admin.email, other.email]
    assert [a["error"] for a in log_of(site.admin, endpoint)[0]["attempts"]] == [
        "mail_refused",
        None,
    ]


def test_a_test_reaches_only_those_who_have_a_part_in_the_tenant(site, post):
    world = site.world
    beneath = world.user("bea", world.tenant("branch", "acme"), "member")
    stranger = world.user("sam", world.tenant("other"), "company-admin")
    endpoint = mailing(world.root, [beneath, stranger])
    ok(site.admin.post(path_of(endpoint, "/test")), 202)
    post.run()
    assert [(to, subject) for to, subject, _ in post.mails] == [
        (beneath.email, "A test from Fleetward")
    ]


def test_readings_and_the_audit_log_by_mail(site, post):
    post.wait(clock.SECOND)
    mailing(site.admin, [site.admin], topics=["readings", "audit"])
    site.thing.report({"label": "two\nlines"})
    post.run()
    post.sweep()
    subjects = [subject for subject, _ in post.mail_to(site.admin)]
    assert subjects == ['sensor: label = "two\\nlines"', "ada: endpoint.create in acme (done)"]


def test_a_stack_that_sends_no_mail_says_so(site, with_settings):
    with_settings(mail_from=None)
    refused(create(site.admin, principals=[site.admin.ref]), 409, "no_mail")
