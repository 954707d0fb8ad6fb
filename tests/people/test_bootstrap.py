from chalicelib.people.bootstrap import ensure_super_admin
from chalicelib.store.items.people import Profile


def test_the_first_super_admin_is_made_once_and_audited(world):
    world.stack.empty()
    assert ensure_super_admin("First@Example.com", "Correct-horse-1")
    assert not ensure_super_admin("second@example.com")
    [profile] = world.items(Profile)
    assert profile.email == "first@example.com"
    assert world.decides(profile.ref, "request:approve", "platform")
    assert [(entry.action, entry.subject) for entry in world.audit()] == [
        ("platform.bootstrap", profile.ref)
    ]
