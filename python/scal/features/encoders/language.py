"""Whether texts need a model for languages other than English.

A text counts as foreign only on positive evidence: another script, accents, or another language's
commonest words. Slang, codes and jargon lack English words too, but show none of these.
"""

import heapq
import re
import unicodedata
import zlib
from collections.abc import Sequence

FOREIGN_SHARE = 0.1
_SAMPLE_SIZE = 1000
_CHARACTERS_READ = 1000
_ADDRESS = re.compile(r"(?<!\S)\S*(?:://|www\.|@)\S*")
_WORD = re.compile(r"[^\W\d_]{2,}")
_ENGLISH = (
    "the and of to is it you that for with this have are was not be my your what how can will "
    "from they he she we at on in if but or do does has had been would there when why about"
)
# Words that are also common in English, its slang or its abbreviations are left out.
_COMMON_WORDS = {
    "Czech, Slovak": "jsem jsou jak nebo jako je se na ale pro byl bylo jste som nie ako sa",
    "Danish, Norwegian, Swedish": "og och ikke inte jeg jag det att som har av af ett hvordan "
    "hur kan mitt er en",
    "Dutch": "het een ik niet mijn van voor zijn dat ook maar naar wordt hoe heb geen deze wil",
    "Finnish, Estonian": "ja ei ole oli olen mutta kun minun miten kuin ovat voi ning kui kas "
    "minu miksi olla",
    "French": "le la les des du une est et je pas pour que qui dans sur avec vous nous mon mes "
    "ce cette ne au aux mais sont il votre de un",
    "German": "der das und ist nicht ich ein eine einen mit von zu auf sich dem den wie wir sie "
    "mein meine wurde bitte kann habe auch noch sehr nach bei wird keine",
    "Hindi in Latin letters": "hai hain nahi nahin kya mera meri mujhe aur bahut kaise ka ki ke",
    "Hungarian": "az egy hogy nem meg volt vagy csak nagyon",
    "Indonesian, Malay": "yang dan tidak saya ini itu untuk dengan dari ada bisa sudah akan "
    "belum sangat bagaimana",
    "Italian": "di che della sono gli il una mio mia questo molto ho nel alla anche posso",
    "Polish": "nie jest czy moje jak na ale jestem bardzo dla przez mnie od",
    "Portuguese": "uma meu minha muito foi mais ao em um dos nao esta",
    "Romanian": "este sunt pentru cu nu mai foarte mea din",
    "Serbo-Croatian, Slovene": "nije sam kako za su ali koji što sem zelo",
    "Spanish": "el los las del por para con una es mi muy pero como puedo quiero tengo su se",
    "Swahili": "kwa katika ni wa za yangu sana kwamba hii",
    "Tagalog": "ang ng mga ako hindi ko sa ay ito",
    "Turkish": "bir ve bu ile ama daha gibi yok neden olarak",
}
_ENGLISH_WORDS = frozenset(_ENGLISH.split())
_FOREIGN_WORDS = [frozenset(words.split()) for words in _COMMON_WORDS.values()]


def needs_multilingual_model(texts: Sequence[str]) -> bool:
    """Whether a tenth or more of the distinct texts are in other languages, in any order."""
    sample = heapq.nsmallest(_SAMPLE_SIZE, set(texts), key=_shuffled_order)
    worded = [words for words in map(_words, sample) if words]
    return bool(worded) and sum(map(_is_foreign, worded)) >= FOREIGN_SHARE * len(worded)


def _shuffled_order(text: str) -> tuple[int, str]:
    return zlib.crc32(text[:_CHARACTERS_READ].encode(errors="replace")), text


def _words(text: str) -> set[str]:
    # NFKC joins accents to their letters, and makes decorative letters plain.
    plain = unicodedata.normalize("NFKC", text[:_CHARACTERS_READ]).lower()
    if not plain.isascii():  # Indic and Thai vowels are marks, which would end a word.
        plain = "".join(letter for letter in plain if unicodedata.category(letter)[0] != "M")
    return set(_WORD.findall(_ADDRESS.sub(" ", plain)))


def _is_foreign(words: set[str]) -> bool:
    letters = "".join(words)
    if not letters.isascii():
        n_latin = sum(unicodedata.name(letter, "").startswith("LATIN") for letter in letters)
        if n_latin < 0.7 * len(letters):
            return True
    n_accented = sum(not word.isascii() for word in words)
    n_foreign = n_accented + max(len(words & common) for common in _FOREIGN_WORDS)
    return n_foreign >= 2 and n_foreign > len(words & _ENGLISH_WORDS)
