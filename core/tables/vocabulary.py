"""The words by which people head their columns, in English, German, French and Spanish.

All are in lower case and without accents, as `names.words` gives them.
"""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


HOUR = _set("h hr hrs hour hours std stunde stunden heure heures hora horas")
DAY = _set("d day days tag tage jour jours dia dias doy")
MONTH = _set("month months monat monate mois mes meses")
YEAR = _set("yr yrs year years jahr jahre annee annees ano anos")
DATE = _set("date dates datum fecha datetime timestamp")
ANY_TIME = _set("t time times timepoint zeit uhrzeit zeitpunkt temps tiempo clock")
_OTHER_TIME = _set(
    "sec second seconds min mins minute minutes minuten minutos wk week weeks woche wochen semaine semaines "
    "semana semanas gen generation generations generationen generacion step steps timestep schritt census "
    "transfer passage"
)
TIME = HOUR | DAY | MONTH | YEAR | DATE | ANY_TIME | _OTHER_TIME

SPECIES = _set(
    "species sp spp taxon taxa organism animal variable art arten spezies espece especes especie especies"
)
CULTURE = _set(
    "series serie treatment trt replicate replicates replica rep repl repeat culture experiment exp expt "
    "flask tube vial jar bottle dish well tank cage microcosm mesocosm plot site block trial run batch "
    "condition patch location behandlung ansatz kultur versuch wiederholung replikat kolben traitement "
    "repetition replicat essai flacon tratamiento cultivo experimento repeticion frasco"
)
NUMBERING = _set("id no nr num number name code label")
COUNT = _set(
    "count counts individuals individual ind abundance density number numbers n population pop cells value "
    "size anzahl dichte individuen nombre effectif abondance densite individus numero conteo recuento "
    "abundancia densidad individuos"
)
AMOUNT = _set("biomass volume amount od cfu concentration cover")
UNIT = _set(
    "per in of ml l ul μl cc cm mm m g mg kg ha km x thousand thousands hundreds millions unit units pro par"
)
FREE_TEXT = _set(
    "note notes comment comments remark remarks observer observers counter operator initials by who "
    "recorder flag bemerkung bemerkungen notiz kommentar beobachter remarque remarques commentaire "
    "commentaires observateur nota notas comentario comentarios observaciones observador"
)
NOT_COUNTS = _set(
    "temp temperature temperatur temperatura ph humidity salinity light rain rainfall dilution latitude "
    "longitude lat lon depth ratio percent proportion fraction rate log ln id index row rows figure table "
    "page paper"
)
SPREAD = _set("sd se sem std stdev stddev stderr error err deviation variance var ci cv lower upper")
SUMMARY = _set(
    "mean means average averages avg median total totals sum mittel mittelwert summe gesamt moyenne somme "
    "media promedio suma"
)
ALONE = _set(
    "monoculture monocultures mono alone single pure separate separately isolated isolation solo allein "
    "einzeln monokultur reinkultur seul seule monocultivo"
)
MIXED = _set(
    "mixed mixture mix together with both competition coculture polyculture gemischt mischkultur "
    "melange mixte mezcla mixto"
)

MISSING = _set(
    "na n/a n.a. n.a nan #n/a #na <na> #nv null missing nd n.d. n.d n/d nc k.a. - -- --- – — − . .. "
    "... … ? ?? \\n"
) | {"", "no data", "not counted"}

_MONTHS = (
    "january januar janvier enero",
    "february februar fevrier febrero",
    "march marz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember decembre diciembre",
)
MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
