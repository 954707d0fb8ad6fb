"""Following the job that a reply names."""

from tests.support.world import ok


def job_of(caller, reply):
    ok(reply)
    return ok(caller.get(f"/v1/jobs/{reply.headers['X-Job-Id']}"))


def finished(world, caller, reply):
    while (job := job_of(caller, reply))["status"] == "running":
        swept = world.sweep()
        assert swept["IntentsSwept"], swept
    return job
