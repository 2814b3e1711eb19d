"""The words of columns' and variables' names in many languages, and what they add up to.

A name is reduced to a set of ideas, so "Hauteur significative" and "sigWaveHeight" need no rows of their own.
Words are in lower case and without accents.
"""

from dataclasses import dataclass

from evcore.core.quantities import HS_CODES

WORDS = {
    "significant": "significant significance sig sign signif significative significatif significativa "
    "significante signifikant signifikante signifikanter characteristic znaczna merkitseva",
    "height": "height heights hgt ht hauteur hohe hoehe altura altezza hoogte hoyde hoeyde hojde hoejde hojd "
    "hoejd korkeus wysokosc",
    "wave": "wave waves vague vagues welle wellen seegang seegangs ola olas oleaje onda ondas onde ondoso "
    "agitacao golf golven bolge bolger boelge vag vaag aallon fali",
    "wave_or_swell": "houle ondulacao",
    "swell": "swell swl shww shts dunung duenung deining donning dyning fondo vaga primary secondary "
    "partition windsea hswe hswell ww sw sea mer mar mare see zee sjo",
    "wind": "wind winds wnd vent viento vento vind tuulen",
    "speed": "speed spd velocity vitesse geschwindigkeit velocidad velocidade velocita intensidade intensita "
    "intensidad snelheid hastighet hastighed styrke nopeus",
    "period": "period per wpd periode periodo perioden",
    "peak": "peak pic pico picco piek topp spids dominant",
    "mean": "mean mn absolute average avg moyenne moyen moy mittlere mittlerer mittel medio media medel "
    "middel midlere "
    "gemiddelde gem",
    "zero": "zero zerocrossing crossing cross upcrossing downcrossing upcross nulldurchgangs",
    "energy": "energy energie energia energetique energetico",
    "direction": "direction dir direcc direc direccion direcao direccao direzione richtung richting retning "
    "riktning",
    "to": "to toward towards going",
    "spectral": "spectral spectrale spektral spektrale espectral spettrale spectrum",
    "extreme": "max maximum maximal maximale maxima massima maks min minimum gust gusts rafale std stdev sd "
    "error "
    "err bias diff anomaly spread spreading rms count",
    "flag": "flag flags qc qf quality qual qualite qualitat qualitaet calidad qualidade qualita kwaliteit "
    "kwaliteitsoordeel kwaliteitswaarde kvalitet qartod",
    **HS_CODES,
    "hs": f"{HS_CODES['hs']} wvhgt thgt var229",
    "h13": f"{HS_CODES['h13']} h3",
    "smooth_tp": "tps tpsmoo perpw wavetpp",
    "tp": "tp tpeak tpic tpk dpd dompd pp1d vtpk pwp wavetp wppe tper",
    "binned_tp": "rtp rtpeak wavetppeak",
    "reported_tp": "vtp",
    "fp": "fp fpeak",
    "frequency": "frequency freq frequence frequenz frecuencia frequencia frequenza frequentie frekvens",
    "tm02": "tm02 t02 tm2 t0m2 vtm02 mp2 wavetm2",
    "tz": "tz vtza apd tzc wavetz wpmh avgpd averagewpd",
    "te": "te tm10 t0m1 tmm10 vtm10 mwp tenergy",
    "tm01": "tm01 t01 tm1 vtm01 vm01 mp1 waveta wavetm1 wpfm",
    "tm": "tm tmean tavg tavgd ta tmed tmoy vgta",
    "mwd": "mwd vmdr dirm mdir dm dmd thetam thq dmean mdr th0 theta0 th1m sswmd wavedm wwsdir",
    "pwd": "dirp pdir dp dpk vped thetap pwd dpeak dpm pkdir th1p thtp wavedp wpdi dirpw",
    "wspd": "wspd wsp ws ff wss velv sfcwind",
    "u": "u uwnd uwind ugrd uas eastward xwnd xwind windx xwindv xwsp",
    "v": "v vwnd vwind vgrd vas northward ywnd ywind windy ywindv ywsp",
    "latitude": "latitude lat latitud latitudine breite breitengrad breedte breedtegraad breddegrad",
    "longitude": "longitude lon long lng longitud longitudine lange langengrad laenge lengte lengtegraad "
    "lengdegrad laengdegrad",
    "station": "station stn site buoy platform spotter location bouee boje boya boia boa boei boye boj "
    "estacion estacao stazione stasjon stations meetpunt locatie standort campagne wmo",
    "": "of the d l in at and from de des du la le del della dell di da do das dos der van het en av "
    "total totale combined obs observed observation measured mesuree gemessene medida model modelled modeled "
    "hindcast era5 ww3 swan wam nora3 surface msl value values data up down coming proced procedencia "
    "provenance herkunft moto true "
    "id code name nom nombre nome naam navn namn no nr number identificatie "
    "gps component agg aggregate primaryflag control",
}

# Phrases for the whole sea state, which would otherwise be taken for its parts.
WHOLE_SEA = (
    r"(combined )?wind ?(waves? )?and swell( waves?)?|sea surface|total sea|sea state|mer totale|etat de mer"
    r"|variance spectral density|at variance|mar total"
)
# The same for CF's long-winded periods, and for the heights of winds.
PHRASES = {
    r"at (variance spectral density|spectral density) maximum": "peak",
    r"from variance spectral density second frequency moment": "zero",
    r"from variance spectral density inverse frequency moment": "energy",
    r"from variance spectral density first frequency moment": "",
    r"\bq flag\b": "flag",
    r"(\d+) ?(met(re|er)s?|maboveground)\b": r"\1 m",
    r"^(10|100)(u|v|si)$": r"\2 \1",
    r"^(wspd|ws)(\d)$": r"\1 \2",
}


@dataclass(frozen=True)
class Rule:
    """A name fills `role` if it has all the ideas in `needs`, and no others but those in `allows`."""

    role: str
    rank: int  # the lowest is preferred
    needs: str
    allows: str = ""


_HS = "significant wave height spectral hs station"
_PERIOD = "wave period mean spectral station"
_DIRECTION = "wave direction to spectral station"
_PEAK_PERIOD = "wave period peak spectral station"
PLAIN_HS_RANK = 4
RULES = (
    Rule("hs", 0, "hm0", _HS),
    Rule("hs", PLAIN_HS_RANK, "hs", _HS),
    Rule("hs", PLAIN_HS_RANK, "significant height", _HS),
    Rule("hs", 5, "h13", _HS),
    Rule("hs", 6, "generic_hs"),
    Rule("hs", 7, "reported_hs"),
    Rule("hs", 7, "wave height", "station"),
    Rule("wind_speed", 1, "wind speed", "mean wspd station level"),
    Rule("wind_speed", 1, "wspd", "mean wind station level"),
    Rule("wind_speed", 2, "wind", "mean level"),
    Rule("u", 0, "u level", "wind"),
    Rule("u", 0, "u", "wind"),
    Rule("v", 0, "v level", "wind"),
    Rule("v", 0, "v", "wind"),
    Rule("tp", 0, "smooth_tp", _PEAK_PERIOD),
    Rule("tp", 1, "tp", "wave period spectral station"),
    Rule("tp", 1, "peak period", "tp wave spectral station"),
    Rule("tp", 2, "tp", _PEAK_PERIOD),
    Rule("tp", 3, "binned_tp", _PEAK_PERIOD),
    Rule("tp", 3, "reported_tp"),
    Rule("tp", 4, "fp", "wave peak frequency"),
    Rule("tp", 4, "peak frequency", "wave spectral"),
    Rule("tz", 0, "tm02", f"{_PERIOD} zero tm tz"),
    Rule("tz", 1, "tz", f"{_PERIOD} zero tm"),
    Rule("tz", 1, "zero period", _PERIOD),
    Rule("te", 0, "te", f"{_PERIOD} energy"),
    Rule("te", 0, "energy period", _PERIOD),
    Rule("tm", 0, "tm01", f"{_PERIOD} tm"),
    Rule("tm", 1, "tm", _PERIOD),
    Rule("tm", 1, "mean period", _PERIOD),
    Rule("tm", 2, "period", _PERIOD),
    Rule("direction", 0, "mwd", f"{_DIRECTION} mean"),
    Rule("direction", 0, "mean direction", _DIRECTION),
    Rule("direction", 0, "wave direction", _DIRECTION),
    Rule("direction", 1, "pwd", f"{_DIRECTION} peak"),
    Rule("direction", 1, "peak direction", _DIRECTION),
    Rule("direction", 2, "peak period direction", _DIRECTION),
    Rule("direction", 2, "direction", "to"),
    Rule("latitude", 0, "latitude", "station"),
    Rule("longitude", 0, "longitude", "station"),
    Rule("station", 0, "station"),
)

# Whole names that words cannot take apart, in lower case, with their roles and ranks. Most are altimeters'.
CODES = {
    "swh_denoised": ("hs", 1),
    "swh_adjusted": ("hs", 2),
    "swh_k[ua]_cal": ("hs", 3),
    "swh_k[ua]": ("hs", 4),
    "vavh_unfiltered|swh_c(_cal)?|swh_with_8m_offset_correction": ("hs", 8),
    "wspd_cal": ("wind_speed", 0),
    "wind_speed_alt|si": ("wind_speed", 1),
    "vdir": ("direction", 2),
}

_WAVE = "sea_surface_wave_"
_MOMENT = f"{_WAVE}mean_period_from_variance_spectral_density_{{}}_frequency_moment"
_AT_PEAK = "_at_variance_spectral_density_maximum?"  # NORA3 cuts it short
STANDARD_NAMES = {
    "hs": f"{_WAVE}significant_height|significant_height_of_wind_and_swell_waves",
    "wind_speed": "wind_speed",
    "u": "eastward_wind|x_wind",
    "v": "northward_wind|y_wind",
    "tp": f"{_WAVE}((period|frequency){_AT_PEAK}|peak_(period|frequency))",
    "tz": f"{_MOMENT.format('second')}|{_WAVE}zero_upcrossing_period",
    "te": _MOMENT.format("inverse"),
    "tm": _MOMENT.format("first"),
    "direction": f"{_WAVE}((mean_)?(from|to)_direction({_AT_PEAK})?|peak_direction)",
}
# Totals that carry a partition's standard name: WAVEWATCH III's mean periods, and NDBC's through ERDDAP.
MISLABELLED_TOTALS = ("t01", "t02", "t0m1", "dpd", "apd")

# The columns of a table in long format: whole names, with only their letters and digits.
PARAMETER_NAMES = (
    "grootheidcode variable parameter param parametercode variablename parametername parametre parametro "
    "grootheid quantity element messgrosse measurement grootheidomschrijving"
)
VALUE_NAMES = (
    "numeriekewaarde value valeur wert messwert valor valore waarde meetwaarde verdi vaerdi varde result"
)
UNIT_NAMES = "eenheidcode unit units unite einheit unidad unidade unita eenheid enhet enhed uom"
LEVEL_NAMES = "depth deph height sensor bemonsteringshoogte"
