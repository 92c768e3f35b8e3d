import csv
import gzip

import pytest

from scal.features.encoders.language import needs_multilingual_model

ENGLISH = [f"Where is the order number {number} that I paid for?" for number in range(80)]


@pytest.mark.parametrize(
    "text",
    [
        "Meine Karte ist noch nicht angekommen",
        "Je ne trouve pas ma commande",
        "No puedo entrar en mi cuenta",
        "Non riesco a usare la mia carta di credito",
        "Meu cartão não chegou",
        "Ik heb mijn pas verloren",
        "Kartım hâlâ gelmedi",  # noqa: RUF001
        "Korttini ei ole saapunut",
        "Kartu saya belum sampai",
        "Tôi bị mất thẻ",
        "Моя карта не пришла",
        "我的iPhone还没有送到",
        "मेरा कार्ड नहीं आया",
        "لم تصل بطاقتي",
    ],
)
def test_a_fair_share_of_another_language(text):
    foreign = [f"{text} {number}" for number in range(20)]
    assert needs_multilingual_model(ENGLISH + foreign)
    assert not needs_multilingual_model(ENGLISH + foreign[:2])


@pytest.mark.parametrize(
    "text",
    [
        "ok lar c u l8r, gr8 2 hv u bk",
        "NullPointerException kernel oom-killer pid 4411 segfault",
        "pt c/o SOB, hx CHF, EF 35%, furosemide 40mg iv bid",
        "Café latte 12oz",
        "Flights to Los Angeles and Las Vegas are late",
        "https://example.de/la/le/des",
        "😀😀 £5 ±2",
        "TNF-α IL-1β assay",
        "",
    ],
)
def test_slang_and_jargon_are_english(text):
    assert not needs_multilingual_model([text])


@pytest.mark.parametrize("name", ["ag_news", "banking77", "sms_spam", "trec"])
def test_the_public_sets_are_english(data, name):
    with gzip.open(data / "texts" / f"{name}.csv.gz", "rt", encoding="utf-8") as stream:
        assert not needs_multilingual_model([row[0] for row in csv.reader(stream)])
