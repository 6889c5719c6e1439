import base64
from types import SimpleNamespace

from smartwatchd.notify.channels.smtp_login import log_in


def said_to(offered, *replies):
    said, replies = [], iter(replies)

    def docmd(*words):
        said.append(" ".join(words))
        return next(replies)

    log_in(SimpleNamespace(esmtp_features={"auth": offered}, docmd=docmd), "tim", "tanstaaftanstaaf")
    return said


def test_a_method_that_is_offered_and_unknown_gives_way_to_the_next():
    said = said_to("LOGIN PLAIN", (504, b""), (334, b""), (334, b""), (235, b""))
    assert (said[1], base64.b64decode(said[3])) == ("AUTH LOGIN", b"tanstaaftanstaaf")


def test_cram_md5_answers_as_in_rfc_2195():
    challenge = base64.b64encode(b"<1896.697170952@postoffice.reston.mci.net>")
    said = said_to("CRAM-MD5", (334, challenge), (235, b""))
    assert base64.b64decode(said[1]) == b"tim b913a602c7eda7a495b4e6e7334d3890"
