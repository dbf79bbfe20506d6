"""Urinary organic acids as TMS derivatives on a 5% phenyl column. Indices, levels and spectra are approximate."""

from typing import NamedTuple

from hisdb.simulate import Spectrum
from hisdb.simulate.spectra import with_isotopes


class Compound(NamedTuple):
    name: str
    ri: float
    level: float  # in a healthy child, as percent of the internal standard
    ions: str  # m/z:intensity

    def ion_intensities(self) -> dict[int, float]:
        return {int(mz): float(value) for mz, value in (ion.split(":") for ion in self.ions.split())}

    def spectrum(self) -> Spectrum:
        return with_isotopes(self.ion_intensities(), silicon_atoms=2 if "TMS" in self.name else 0)


INTERNAL_STANDARD = Compound("3-chlorophenylacetic acid TMS", 1462, 100, "73:100 75:28 89:9 125:22 127:7 198:14 227:12")
TARGET = Compound("phenyllactic acid 2TMS", 1596, 0, "45:14 73:100 91:16 147:62 193:88 220:24 267:9 295:5")
BACKGROUND = Compound("dibutyl phthalate", 1962, 12, "41:6 57:4 76:4 104:5 149:100 205:5 223:6")
CONTAMINANT = Compound("bis(2-ethylhexyl) phthalate", 2545, 40, "43:16 57:28 71:18 113:10 149:100 167:36 279:12")

ACIDS = (
    Compound("lactic acid 2TMS", 1060, 45, "45:18 66:8 73:100 117:78 133:6 147:90 190:13 191:15 219:4"),
    Compound("glycolic acid 2TMS", 1078, 38, "45:14 66:18 73:100 133:8 147:86 161:5 177:13 205:14"),
    Compound("oxalic acid 2TMS", 1132, 22, "45:20 59:4 73:100 131:3 147:72 175:2 190:7 219:4"),
    Compound("p-cresol TMS", 1152, 30, "45:6 65:7 91:22 135:6 149:5 165:100 180:38"),
    Compound("3-hydroxybutyric acid 2TMS", 1170, 14, "73:72 75:20 88:12 117:42 130:8 147:100 191:28 233:11"),
    Compound("3-hydroxyisovaleric acid 2TMS", 1218, 16, "73:78 75:34 95:8 115:12 131:100 147:52 205:9 247:14"),
    Compound("urea 2TMS", 1244, 120, "45:14 66:12 73:42 99:8 130:4 147:100 171:9 189:62"),
    Compound("phosphoric acid 3TMS", 1278, 70, "45:10 73:58 133:11 207:6 211:10 283:6 299:100 314:17"),
    Compound("phenylacetic acid TMS", 1301, 6, "45:9 65:7 73:100 75:34 91:18 137:3 164:17 193:15"),
    Compound("succinic acid 2TMS", 1320, 42, "45:12 55:10 73:62 75:26 129:8 147:100 172:6 247:17"),
    Compound("fumaric acid 2TMS", 1352, 7, "45:15 73:56 75:22 83:6 133:7 143:15 147:44 245:100"),
    Compound("glutaric acid 2TMS", 1408, 9, "55:28 73:78 75:48 97:9 129:16 147:100 158:22 233:7 261:24"),
    Compound("mandelic acid 2TMS", 1486, 0, "45:10 73:82 77:4 147:30 163:3 179:100 253:8"),
    Compound("adipic acid 2TMS", 1511, 12, "55:30 73:100 75:72 111:60 141:30 147:38 172:14 217:8 275:18"),
    Compound("pyroglutamic acid 2TMS", 1532, 48, "45:13 73:74 84:3 147:21 156:100 230:8 258:8"),
    Compound("2-hydroxyphenylacetic acid 2TMS", 1572, 0, "73:100 91:8 147:44 164:16 179:6 253:24 281:8 296:12"),
    TARGET,
    Compound("3-hydroxyphenylacetic acid 2TMS", 1619, 10, "73:100 75:16 147:20 164:34 179:4 252:9 281:14 296:17"),
    Compound("4-hydroxyphenylacetic acid 2TMS", 1646, 55, "73:100 75:17 164:20 179:32 252:19 281:16 296:18"),
    Compound("suberic acid 2TMS", 1698, 8, "55:36 73:100 75:84 117:20 129:28 169:24 187:32 217:12 303:20"),
    Compound("phenylpyruvic acid 2TMS", 1718, 0, "45:12 73:84 90:9 118:8 147:100 265:5 293:46"),
    Compound("aconitic acid 3TMS", 1754, 60, "67:8 73:100 147:68 211:13 215:8 229:32 285:14 375:16"),
    Compound("homovanillic acid 2TMS", 1779, 15, "73:100 149:7 179:24 209:46 267:24 296:12 311:24 326:42"),
    Compound("citric acid 4TMS", 1833, 210, "73:100 147:48 183:8 211:8 273:70 347:14 363:15 375:13"),
    Compound("hippuric acid TMS", 1862, 160, "51:10 73:46 75:14 77:42 105:100 192:6 206:58 236:8"),
    Compound("vanillylmandelic acid 3TMS", 1893, 11, "73:58 147:12 194:3 267:3 297:100 371:3"),
    Compound("4-hydroxyphenyllactic acid 3TMS", 1915, 8, "73:62 147:22 179:100 281:3 293:5 308:26"),
    Compound("indoleacetic acid 2TMS", 1987, 9, "45:8 73:62 130:5 202:100 276:3 304:5 319:26"),
    Compound("palmitic acid TMS", 2048, 24, "43:24 55:20 73:92 75:68 117:100 129:42 132:46 145:28 313:70 328:7"),
    Compound("stearic acid TMS", 2245, 18, "43:28 55:22 73:94 75:66 117:100 129:44 132:52 145:34 341:64 356:10"),
)

# Phenylketonuria: phenylalanine cannot become tyrosine, and leaves by side routes. The infant's diet has no benzoate.
PATIENT_LEVELS = {
    "phenylacetic acid TMS": 95,
    "mandelic acid 2TMS": 28,
    "2-hydroxyphenylacetic acid 2TMS": 75,
    "phenyllactic acid 2TMS": 340,
    "phenylpyruvic acid 2TMS": 190,
    "4-hydroxyphenyllactic acid 3TMS": 70,
    "hippuric acid TMS": 14,
    "p-cresol TMS": 0,
}
