from chalicelib.endpoints import deliveries
from chalicelib.store.items.endpoints import Round, Verdict
from tests.support.endpoints import mailing, path_of, webhook


def add(world, farm):
    hook = webhook(farm.admin, farm.company, topics=["device.online"])
    mail = mailing(farm.admin, [farm.admin], farm.company, topics=["device.offline"])
    sent = deliveries.new(hook["id"], deliveries.TEST, [], 1)
    world.put(sent.but(status="delivered", due_at=None))
    world.put(Round(**Round.key_of(hook["id"])._asdict()))
    world.put(Verdict(endpoint_id=hook["id"], began_at=1, reason="gone"))
    return [(farm.admin.email, path_of(each)) for each in (hook, mail)]
