import json
from email.message import EmailMessage
from urllib.parse import parse_qsl, urlsplit

import requests

from chalicelib import aws, limits
from chalicelib.files import bucket
from chalicelib.store.items.files import File
from chalicelib.store.items.telemetry import Latest
from tests.support.ingest import reading
from tests.support.world import ok, refused
from tests.telemetry.site import put


def keys(device):
    stored = aws.s3().list_objects_v2(Bucket="test-files", Prefix=f"devices/{device}/")
    return [each["Key"] for each in stored.get("Contents", ())]


def signed(url):
    return dict(parse_qsl(urlsplit(url).query))


def transfer(site, caller, file):
    body = {"kind": "file_transfer", "parameters": {"file_id": file["id"]}}
    return caller.post(f"{site.url}/commands", json=body)


def test_adding_viewing_transferring_and_deleting_each_take_their_own_permission(site, aws_calls):
    names = {"add", "list", "read", "transfer", "delete"}
    only = {name: site.holder(f"file:{name}") for name in names}
    but = {name: site.holder(*(f"file:{other}" for other in names - {name})) for name in names}
    path = f"{site.url}/files"

    refused(site.announce("show.pd2", 5, but["add"]), 403, permission="file:add")
    file = site.upload("show.pd2", b"light", only["add"])
    one = f"{path}/{file['id']}"

    refused(but["list"].get(path), 403, permission="file:list")
    assert [(each["name"], each["status"]) for each in only["list"].all(path)] == [
        ("show.pd2", "ready")
    ]
    refused(but["read"].get(one), 403, permission="file:read")
    url = ok(only["read"].get(one))["download_url"]
    assert (requests.get(url).content, signed(url)["X-Amz-Expires"]) == (b"light", "300")

    refused(transfer(site, but["transfer"], file), 403, permission="file:transfer")
    ok(transfer(site, only["transfer"], file), 201)
    (sent,) = [json.loads(each["payload"]) for name, each in aws_calls if name == "Publish"]
    assert requests.get(sent["parameters"]["url"]).content == b"light"
    assert "Signature" not in only["transfer"].get(f"{site.url}/commands").text
    assert "Signature" not in str([item.serialize() for item in site.world.items()])

    refused(but["delete"].delete(one), 403, permission="file:delete")
    ok(only["delete"].delete(one), 204)
    assert (requests.get(url).ok, keys(site.device), site.admin.all(path)) == (False, [], [])


def test_a_file_belongs_to_one_device(site):
    file = site.upload("mine", b"bytes")
    site.url = f"/v1/devices/{site.another()[0]}"
    refused(site.admin.get(f"{site.url}/files/{file['id']}"), 404)
    refused(site.admin.delete(f"{site.url}/files/{file['id']}"), 404)
    refused(transfer(site, site.admin, file), 404, field="parameters.file_id")


def test_a_name_stays_text(site):
    name = '../../other/Übersicht "1"; filename=x.exe %0d%0a<script>\\.html'
    file = site.upload(name, b"<script>", content_type="text/html; charset=utf-8")
    shown = ok(site.admin.get(f"{site.url}/files/{file['id']}"))
    assert (shown["name"], keys(site.device)) == (name, [f"devices/{site.device}/{file['id']}"])

    disposition = signed(shown["download_url"])["response-content-disposition"]
    assert disposition.isascii()
    assert (disposition.count('"'), disposition.count(";")) == (2, 2)
    header = EmailMessage()
    header["Content-Disposition"] = f"attachment;{disposition.split(';')[2]}"
    assert disposition.startswith("attachment;")
    assert header.get_filename() == name
    refused(site.announce("a\r\nSet-Cookie: x", 1), 400, field="name")
    refused(site.announce("a", 1, content_type="a/b\r\nX: y"), 400, field="content_type")


def test_an_upload_is_bound_to_its_size_and_cannot_be_repeated(site):
    refused(site.announce("huge", limits.FILE_BYTES + 1), 400, limit="file_bytes")
    ok(site.announce("large", limits.FILE_BYTES))
    file = site.upload("once", b"first")
    assert (
        signed(file["upload"]["url"])["X-Amz-SignedHeaders"] == "content-length;host;if-none-match"
    )
    assert put(file, b"again").status_code == 412


def test_uploads_that_never_finish_or_come_after_deletion_are_cleared_away(site):
    path = f"{site.url}/files"
    absent, short, deleted = (ok(site.announce(name, 5)) for name in ("absent", "short", "deleted"))
    whole = site.upload("whole", b"")
    put(short, b"ab")  # AWS would refuse it
    ok(site.admin.delete(f"{path}/{deleted['id']}"))
    put(deleted, b"later")
    assert [each["status"] for each in site.admin.all(path, limit=2)] == [
        "ready",
        "uploading",
        "uploading",
    ]
    assert ok(site.admin.get(f"{path}/{absent['id']}"))["download_url"] is None
    refused(transfer(site, site.admin, absent), 409, "file_not_ready")

    site.world.advance(bucket.UPLOADS_END_AFTER)
    site.world.sweep()
    assert [(file.name, file.confirmed) for file in site.world.items(File)] == [("whole", True)]
    assert keys(site.device) == [f"devices/{site.device}/{whole['id']}"]


def test_a_purge_erases_all_of_one_device_even_what_was_on_its_way(site):
    def traces(device):
        mine = ("data:", "rejected:", "files:", "intent:")
        items = (item for item in site.world.items() if item.pk.startswith(mine))
        return [item for item in items if device in str(item.serialize())] + keys(device)

    other, other_thing = site.another()
    for thing in (site.thing, other_thing):
        thing.publish(reading({"temperature": 45}), b"bad")
    ok(transfer(site, site.admin, site.upload("file", b"bytes")))
    late, spared = ok(site.announce("late", 4)), len(traces(other))

    ok(site.world.root.post(f"{site.url}/purge"))
    site.world.sweep()
    assert all(item.pk.startswith("intent:") for item in traces(site.device))
    put(late, b"late")
    site.world.put(Latest(device=f"device:{site.device}"))
    site.world.advance(bucket.UPLOADS_END_AFTER)
    site.world.sweep()
    assert (traces(site.device), len(traces(other))) == ([], spared)
