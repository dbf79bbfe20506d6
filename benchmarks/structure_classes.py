"""The classes that a compound truly belongs to, from its structure. Needs RDKit, which hisdb itself does not."""

import re

from rdkit import Chem, RDLogger

RDLogger.DisableLog("rdApp.*")

ISOPRENE = Chem.MolFromSmarts("[#6]~[#6](~[#6])~[#6]~[#6]")
PATTERNS = {
    name: Chem.MolFromSmarts(smarts)
    for name, smarts in {
        "hydroxyl": "[CX4][OH]",
        "acid": "[#6]C(=O)[OH]",
        "methyl ester": "[#6]C(=O)O[CH3]",
        "phthalate": "[#6]OC(=O)c1ccccc1C(=O)O[#6]",
        "siloxane": "[CH3][Si]O[Si][CH3]",
        "TMS": "[Si]([CH3])([CH3])[CH3]",
    }.items()
}


def true_classes(spectrum):
    """A set, since an n-alkane is also an alkane, and p-cymene both an alkylbenzene and a terpene. None if unknown."""
    if re.search("TMS", spectrum["derivative"] or ""):
        return {"TMS derivative"}
    if (molecule := Chem.MolFromSmiles(spectrum["smiles"] or "?")) is None:
        return None
    has = {name: molecule.HasSubstructMatch(pattern) for name, pattern in PATTERNS.items()}
    atoms = list(molecule.GetAtoms())
    others = [atom.GetSymbol() for atom in atoms if atom.GetSymbol() not in ("C", "H")]
    carbons = sum(atom.GetSymbol() == "C" for atom in atoms)
    hydrogens = sum(atom.GetTotalNumHs() + (atom.GetSymbol() == "H") for atom in atoms)
    aromatic, unsaturation = sum(atom.GetIsAromatic() for atom in atoms), carbons + 1 - hydrogens / 2
    hydrocarbon, straight = not others, all(atom.GetDegree() <= 2 for atom in atoms)
    fatty = others == ["O"] * (2 + has["hydroxyl"]) and not molecule.GetRingInfo().NumRings()
    holds = {
        "alkane": hydrocarbon and unsaturation == 0,
        "n-alkane": hydrocarbon and unsaturation == 0 and straight,
        "branched alkane": hydrocarbon and unsaturation == 0 and not straight,
        "alkene or cycloalkane": hydrocarbon and unsaturation == 1,
        "alkylbenzene": hydrocarbon and aromatic == 6 and unsaturation == 4,
        "indane or alkenylbenzene": hydrocarbon and aromatic == 6 and unsaturation == 5,
        "PAH": hydrocarbon and aromatic >= 10,
        "terpene": set(others) <= {"O"} and _of_isoprene_units(molecule),
        "fatty acid": fatty and has["acid"] and carbons >= 4,
        "FAME": fatty and has["methyl ester"] and carbons >= 5,
        "TMS derivative": has["TMS"] and not has["siloxane"],
        "phthalate": has["phthalate"],
        "siloxane or bleed": has["siloxane"],
    }
    return {name for name, true in holds.items() if true}


def true_mass_and_halogens(spectrum):
    """The nominal mass and the numbers of Cl and Br. None for a derivative, whose record has its parent's structure."""
    if spectrum["derivative"] or (molecule := Chem.MolFromSmiles(spectrum["smiles"] or "?")) is None:
        return None
    atoms, table = list(Chem.AddHs(molecule).GetAtoms()), Chem.GetPeriodicTable()
    symbols = [atom.GetSymbol() for atom in atoms]
    mass = sum(atom.GetIsotope() or table.GetMostCommonIsotope(atom.GetSymbol()) for atom in atoms)
    return mass, symbols.count("Cl"), symbols.count("Br")


def _of_isoprene_units(molecule):
    """The isoprene rule: the largest carbon skeleton, of 10 to 30 atoms, falls into units of 2-methylbutane."""
    skeleton = Chem.RWMol(molecule)
    for atom in reversed(range(molecule.GetNumAtoms())):
        if molecule.GetAtomWithIdx(atom).GetSymbol() != "C":
            skeleton.RemoveAtom(atom)
    atoms = frozenset(max(Chem.GetMolFrags(skeleton), key=len, default=()))
    if len(atoms) not in (10, 15, 20, 30):
        return False
    units = {frozenset(match) for match in skeleton.GetSubstructMatches(ISOPRENE, maxMatches=10_000)}

    def covered(left):
        return not left or any(covered(left - unit) for unit in units if min(left) in unit and unit <= left)

    return covered(atoms)
