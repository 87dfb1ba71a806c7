"""The many wordings of "no answer", "undetectable" and a spreadsheet's errors.

Each pattern must match a whole cell, so that "client refused" and "don't know where to go" stay
answers. They cover English, French, Portuguese and Spanish, and a little Swahili.
"""

import re

from kpnb.inputs.messages import plain

_NO_ANSWER = re.compile(
    r"""(i\ |she\ |participant\ |respondent\ |je\ |elle\ |eu\ )?(
    (do|does|did|can|could|would|will|wo|ca)?\ ?n(o|')?t\ ?((want|wish|like)\ to\ )?(know|remember|recall|say|answer|respond|tell|disclose)
    |(prefer(s|red)?|would\ prefer|(would\ )?rather|cho(o)?ses?)\ (not|to\ not)(\ to)?\ (say|answer|respond|tell|disclose)
    |(refus|declin)(e|es|ed|al)(\ to\ (say|answer|respond|reply|state|disclose|test)|\ (answer|response|test|testing))?
    |not\ (sure|known|certain|answered|stated|recorded|reported|disclosed|specified|given)|unsure|unknown|unk|unspecified
    |no\ ?(answer|response|reply|data)|non\ ?response|unanswered|missing(\ (data|value))?|dk|dnk|dkna|dk\ ref|ref|rta|pnta|pnts|idk|\?+
    |(ne\ )?(sai[st]|veu[tx]|souhaite|peu[tx]|(se|me)\ (souvien[st]|rappelle|prononce))\ (pas|plus)(\ (le\ )?(repondre|dire))?
    |prefere\ ne\ (pas|rien)\ (le\ )?(repondre|dire)|refus(e|ee)?(\ de\ (repondre|reponse))?|a\ refuse(\ de\ repondre)?
    |(sans|pas\ de|aucune|non)\ reponse|n'a\ pas\ repondu|non\ (renseigne|precise|repondu)e?|inconnue?|nsp|nspp|nrp|nvpr
    |nao\ (sei|sabe|(se\ |me\ )?lembr[ao]|responde(u)?|informad[oa]|(quer|quero|quis|deseja)\ (responder|dizer|informar))(\ responder)?
    |pref(iro|ere|eriu)\ nao\ (responder|dizer|informar)|recus(a|o|ou|ado|ada)([\ ]se)?(\ (a\ |de\ )?responder)?|sem\ (resposta|informacao)
    |desconhecid[oa]|ignorad[oa]|ns\ nr|ns\ nc
    |no\ ((lo\ )?se|sabe|recuerd[ao]|contest[ao]|responde|respondio|(quiere|quiero|quiso|desea)\ (responder|contestar|decir))
    |prefier[eo]\ no\ (responder|contestar|decir(lo)?)|se\ (niega|nego|rehusa|rehuso)(\ a\ (responder|contestar))?|rehus[ao]|rechaz[ao]
    |sin\ (respuesta|dato|datos)|desconocid[oa]|sijui|hajui|sikumbuki|amekataa(\ kujibu)?
    )""",
    re.VERBOSE,
)
_SKIPPED = re.compile(
    r"not (applicable|asked|eligible)|does not apply|(legitimate |valid )?skip(ped)?|n ?a|sans objet|non (applicable|concernee?)"
    r"|nao (se aplica|aplicavel)|no (aplica|corresponde|aplicable)"
)
_NO_RESULT = re.compile(
    r"not (tested|done|available|collected|run|visited|counted)|no (result|sample|specimen)|indeterminate|inconclusive|discordant|equivocal|invalid"
    r"|(result )?pending|(test |sample )?(failed|rejected)|(insufficient|inadequate)( (sample|specimen|volume))?|sample insufficient|qns"
    r"|aborted|err(or|eur|o) \d+|(pas de|aucun) resultat|(sem|sin) resultado"
    r"|indetermine|invalide|non (teste|fait|realise|disponible|visite)e?|en attente|echantillon insuffisant"
    r"|indeterminad[oa]|invalid[oa]|inconclusivo|(nao|no) (testad|realizad|feit|visitad)[oa]|pendente|pendiente"
)
_UNDETECTED = re.compile(
    r"""(hiv[\ 1]*\ ?(rna\ )?|vl\ |viral\ load\ |rna\ |cv\ |charge\ virale?\ |carga\ viral\ |target\ |cible\ |alvo\ )?(
    (un|in|non\ ?|not\ |none\ |no\ |nao\ |pas\ )detec?t(ed|able|ee?|avel|ad[oa])?|no\ (target|virus|rna)\ detected
    |negative|negatif|negativ[oa]|neg|tnd|und|ud|undet|ldl|bdl|bld|blq|bloq|bql|blod|lod|llod|lloq|llq|loq
    |(<\ ?|below\ |under\ |less\ than\ |lower\ than\ |sous\ |en\ dessous\ |inf(erieure?|erior)?\ |abaixo\ |(por\ )?debajo\ |menor\ )
        ((the|le|la|a|au|ao|al|de|del|do|du|que)\ )*(lower\ |assay\ |minimum\ )?
        (ldl|l?lo?[dq]|dl|(detection|detectable|quantification)(\ (limits?|levels?|threshold|range))?|titer\ min|l(im)?\ min(imo)?
        |(limit|limite|level|seuil|threshold)(\ minimo|\ inferior)?(\ (of|de)\ (detec[ct]?(ion|ao)|quanti(fica|ta)(tion|cao)))?)
    )""",
    re.VERBOSE,
)
_ERROR = re.compile(r"#[¡¿]?(N/[AD]|NV|N\.A\.|[A-ZÀ-Ü][A-ZÀ-Ü_/0.]+[!?]|ERROR|Error|Erreur)|Err:\d{3}|#{4,}")
_RANGE = re.compile(
    r"(\d+)\s*(?:-|\u2013|\u2014|to|a|ate|and|et|e|y)\s*(\d+)"
    r"|(?:[<\u2264]=?|under|below|(?:less|fewer) than|up to|moins de|menos de|ate|hasta)\s*(\d+)|(\d+) (?:or|ou|o) (?:less|fewer|moins|menos)"
    r"|(?:[>\u2265]=?|over|above|more than|at least|plus de|mais de|mas de)\s*(\d+)|(\d+)\s*(?:\w+ )?(?:\+|(?:or|and|ou|et|e|o|y) (?:more|over|above|older|plus|mais|mas))"
)


def _bare(word: str) -> str:
    """A phrase without the code before or after it, as in `98. Don't know`, or its punctuation."""
    word = re.sub(
        r"^[(\[]?-?\d+[\]).=:\s_-]*(?=[a-z])|\s*[(\[]-?\d+[)\]]$", "", plain(word).replace("`", "'")
    )
    return " ".join(re.sub(r"[_.!:()\[\]*-]", " ", word).split())


def is_skip(word: str) -> bool:
    """Whether a cell says that the question was not put to her."""
    return bool(_SKIPPED.fullmatch(_bare(word)))


def is_no_answer(word: str) -> bool:
    """Whether a cell says that she did not know, or would not say.

    >>> [is_no_answer(w) for w in ("98. Don't know / refused", "ne_sait_pas", "Client refused")]
    [True, True, False]
    """
    bare = _bare(word)
    parts = re.split(r" ?[/,;] ?| or | ou | o ", bare)
    return bool(_NO_ANSWER.fullmatch(bare.replace("/", " "))) or all(
        _NO_ANSWER.fullmatch(p) or (len(parts) > 1 and is_skip(p)) for p in parts
    )


def is_no_result(word: str) -> bool:
    """Whether a cell says that a test was not done, or gave no result."""
    return bool(_NO_RESULT.fullmatch(_bare(word)))


def is_undetected(word: str) -> bool:
    """Whether a viral load says that no virus was found, with or without the assay's limit beside it."""
    bare = _bare(re.sub(r"[(\[,;]?\s*<\s*\d[\d.,]*\s*[a-z]*(\s*/\s*ml)?\s*[)\]]?", " ", plain(word)))
    parts = [part.strip() for part in re.split(r"[/,;]|\b(?=tnd$|ldl$|bdl$)", bare) if part.strip()]
    return bool(parts) and all(
        _UNDETECTED.fullmatch(part) or _UNDETECTED.fullmatch(part.lstrip("< ")) for part in parts
    )


def is_error(word: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #N/A or #VALEUR!."""
    return bool(_ERROR.fullmatch(word))


def band(word: str) -> tuple[float, float] | None:
    """The limits of a band such as `6-10`, `over 50` or R's `(5,10]`, or `None`.

    >>> band("6 to 10 women"), band("50+"), band("12")
    ((6.0, 10.0), (50.0, inf), None)
    """
    word = re.sub(
        r"^[(\[](\d+), ?(\d+)[)\]]$", r"\1-\2", re.sub(r"^[(\[](\d+), ?inf[)\]]$", r"\1+", plain(word))
    )
    match = _RANGE.search(word)
    if not match:
        return None
    low, high = match[1] or match[5] or match[6] or 0, match[2] or match[3] or match[4] or "inf"
    return float(low), float(high)
