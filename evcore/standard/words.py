"""The words of columns' and variables' names in many languages.

A name is reduced to a set of ideas, so "Hauteur significative" and "sigWaveHeight" need no rows of their own.
Words are in lower case and without accents.
"""

from evcore.core.quantities import Name

WORDS = {
    "significant": "significant significance sig sign signif significative significatif significativa "
    "significante signifikant signifikante signifikanter characteristic znaczna merkitseva",
    "height": "height heights hgt ht hauteur hohe hoehe altura altezza hoogte hoyde hoeyde hojde hoejde hojd "
    "hoejd korkeus wysokosc",
    "wave": "wave waves vague vagues welle wellen seegang seegangs ola olas oleaje onda ondas onde ondoso "
    "agitacao golf golven bolge bolger boelge vag vaag aallon fali",
    "wave_or_swell": "houle ondulacao",
    "swell": "swell swl shww shts dunung duenung deining donning dyning fondo vaga primary secondary "
    "partition windsea hswe hswell ww sw sea mer mar mare see zee sjo wvhgt wvper wvdir swper swdir",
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
    "convention": "to toward towards going nautical meteorological oceanographic cartesian convention mag "
    "magnetic",
    "current": "current currents curr courant corriente corrente stromung stroom strom",
    "level": "level niveau nivel livello",
    "spectral": "spectral spectrale spektral spektrale espectral spettrale spectrum",
    "extreme": "max maximum maximal maximale maxima massima maks min minimum gust gusts rafale std stdev sd "
    "error "
    "err bias diff anomaly spread spreading rms hrms hmax count",
    "flag": "flag flags qc qf quality qual qualite qualitat qualitaet calidad qualidade qualita kwaliteit "
    "kwaliteitsoordeel kwaliteitswaarde kvalitet qartod",
    "hs": "hs hsig hsign swh wvht htsgw htsgwsfc hsignificant sigwh wavehs hwav hwave thgt var229",
    "hm0": "hm0 hmo vhm0 vcar wssh",
    "h13": "h13 h13d vavh havh whth h3",
    "smooth_tp": "tps tpsmoo perpw wavetpp",
    "tp": "tp tpeak tpic tpk dpd dompd pp1d vtpk pwp wavetp wppe tper",
    "binned_tp": "rtp rtpeak wavetppeak",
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


# Each is also something else, such as an air temperature or a shape of ERA5's spectrum.
TWO_MEANINGS = frozenset({"ta", "tmean", "tavg", "tmed", "tmoy", "wsp", "wss"})

_DENSITY = "variance spectral density"
# Runs of words, and what they come to. Those for the whole sea would be taken for its parts.
PHRASES = {
    f"at {_DENSITY} maximum": "peak",
    "at spectral density maximum": "peak",
    f"from {_DENSITY} second frequency moment": "zero",
    f"from {_DENSITY} inverse frequency moment": "energy",
    f"from {_DENSITY} first frequency moment": "",
    "q flag": "flag",
    **{f"{height}{name}": f"{name} {height}" for height in (10, 100) for name in ("u", "v", "si")},
    **{f"{name}{sensor}": f"{name} {sensor}" for name in ("wspd", "ws") for sensor in range(10)},
    **{f"{minutes} min": "" for minutes in (10, 20, 30)},
    **dict.fromkeys(
        ["sea level", "sealevel", "surface elevation", "waterstand", "wasserstand", "havsvattenstand"],
        "water level",
    ),
    **dict.fromkeys(["wind waves and swell", "wind wave and swell", "wind and swell waves"], ""),
    **dict.fromkeys(["wind and swell", "sea surface", "total sea", "sea state", "mer totale"], ""),
    **dict.fromkeys(["etat de mer", "mar total", _DENSITY, "at variance"], ""),
}

# What a table's other columns are called.
PLACES = {
    "latitude": Name(0, "latitude", "station"),
    "longitude": Name(0, "longitude", "station"),
    "station": Name(0, "station"),
}

# Whole names that words cannot take apart, with their roles and ranks. They are altimeters'.
CODES = {
    "swh_denoised": ("hs", 1),
    "swh_adjusted": ("hs", 2),
    **dict.fromkeys(["swh_ku_cal", "swh_ka_cal"], ("hs", 3)),
    **dict.fromkeys(["swh_ku", "swh_ka"], ("hs", 4)),
    **dict.fromkeys(["vavh_unfiltered", "swh_c", "swh_c_cal", "swh_with_8m_offset_correction"], ("hs", 8)),
    "wspd_cal": ("wind_speed", 0),
    **dict.fromkeys(["wind_speed_alt", "si"], ("wind_speed", 1)),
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
