def test_the_report_is_a_download(client):
    client.step("answer", row=0, name="<b>round")
    reply = client.get("api/report.html?by=file")
    assert reply.headers["Content-Disposition"] == 'attachment; filename="report.html"'
    assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
    assert "&lt;b&gt;round" in reply.text
    assert "Shares by <bdi>file" in reply.text
    assert "/token" not in reply.text


def test_an_unknown_column_is_named(client):
    reply = client.get("api/report.html?by=region")
    assert (reply.status_code, "'region'" in reply.text) == (400, True)
