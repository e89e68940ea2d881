"""Planners' workbooks, as their owners would keep them. Never change one to suit the reader."""

# A line here is a row of a sheet.
# ruff: noqa: E501
# fmt: off

from datetime import date

from openpyxl import Workbook
from openpyxl.styles import Font


def _fill(sheet, rows, merged=(), formats=None):
    for row in rows:
        sheet.append(row)
    sheet["A1"].font = Font(bold=True, size=14)
    for cells in merged:
        sheet.merge_cells(cells)
    for cells, number_format in (formats or {}).items():
        for row in sheet[cells]:
            for cell in row:
                cell.number_format = number_format


def lifeguards(path):
    """A grid with two header rows: what each guard costs on each shift, and who is needed in each weather."""
    book = Workbook()
    book.active.title = "Weekend"
    _fill(
        book.active,
        [
            ["Lido lifeguards, weekend of 12 July"],
            ["Cost of a shift, travel included"],
            [],
            ["Guard", "Max shifts", "Friday", None, "Saturday", None, "Sunday", None, "Offered", "Notes"],
            [None, None, "AM", "PM", "AM", "PM", "AM", "PM"],
            ["Seniors"],
            ["Guard 1", 3, 84, 84, 96, 96, "hol", "hol", 4, "Key holder"],
            ["Guard 2", 4, 80, 88, 92, 99.5, 110, 110, 6],
            ["Guard 3", 2, "-", 78, "-", 90, 104, 104, 4, "No early starts before Sunday"],
            ["Students"],
            ["Guard 4", 3, "exam", "exam", 66, 66, 72.5, 72.5, 4],
            ["Guard 5", 2, 58, 58, None, 64, None, 70, 4, "Certificate ends 31/08"],
            ["Guard 6", 3, 61, "-", 68, 68, 75, "-", 4],
            ["Available", 17, 4, 4, 4, 6, 4, 4, 26],
            [],
            ["Guards needed", "Chance"],
            ["Rain", 0.25, 1, 1, 1, 1, 1, 1],
            ["Fair", 0.55, 1, 2, 2, 2, 2, 2],
            ["Heatwave", 0.2, 2, 3, 3, 4, 3, 3],
            [],
            ["hol = holiday, - = not offered. A call-in on the day costs 40% more; an agency guard costs £190."],
        ],
        merged=["A1:J1", "A4:A5", "B4:B5", "C4:D4", "E4:F4", "G4:H4", "I4:I5", "J4:J5", "A6:J6", "A10:J10", "A21:J21"],
        formats={"C7:H13": '"£"#,##0.00', "B17:B19": "0%"},
    )
    book.save(path)


def heat_network(path):
    """A network to build: trenches by district with subtotals, a price list, and next year's prices."""
    book = Workbook()
    book.active.title = "Tronçons"
    _fill(
        book.active,
        [
            ["Réseau de chaleur : tracés possibles"],
            ["Mis à jour le", date(2025, 2, 3)],
            [],
            ["Réf.", "Rue", "De", "À", "Longueur (m)", "Revêtement", "Voirie refaite en 2026 ?", "Observations"],
            ["Quartier Nord"],
            ["T01", "rue du Moulin", "Chaufferie", "École", 240, "enrobé", "non"],
            ["T02", "chemin des Prés", "Chaufferie", "Gymnase", 410, "terre", "non", "servitude à signer"],
            ["T03", "rue Haute", "École", "Gymnase", 180, "enrobé", "oui"],
            ["T04", "place du Marché", "École", "Mairie", 120, "pavés", "non", "secteur protégé"],
            ["Sous-total Nord", None, None, None, 950],
            ["Quartier Sud"],
            ["T05", "avenue de la Gare", "Mairie", "Piscine", 365.5, "enrobé", "oui"],
            ["T06", "berge", "Gymnase", "Piscine", 520, "terre", "non"],
            ["T07", "rue Basse", "Mairie", "Hôpital", 210, "pavés", "oui"],
            ["T08", "allée du Parc", "Piscine", "Hôpital", 300, "terre", "non"],
            ["T09", "rue Neuve", "Chaufferie", "Mairie", 275, "enrobé", "oui"],
            ["Sous-total Sud", None, None, None, 1670.5],
            ["TOTAL", None, None, None, 2620.5],
        ],
        merged=["A1:H1", "A5:H5", "A11:H11"],
        formats={"B2:B2": "dd/mm/yyyy", "E6:E18": '#,##0.0" m"'},
    )
    _fill(
        book.create_sheet("Hypothèses"),
        [
            ["Prix 2025"],
            ["Revêtement", "€ HT / m"],
            ["terre", 420],
            ["enrobé", 690],
            ["pavés", 980],
            [],
            ["Prix 2026"],
            ["Scénario", "Probabilité", "Indice"],
            ["Baisse", 0.2, 0.95],
            ["Stable", 0.5, 1.04],
            ["Flambée", 0.3, 1.35],
            [],
            ["Si la voirie est refaite en 2026, la tranchée est partagée : 30 % de moins cette année-là."],
        ],
        formats={"B9:B11": "0 %"},
    )
    book.save(path)


def hives(path):
    """Places on a map: bee yards, and the orchards that may rent their hives."""
    book = Workbook()
    book.active.title = "Yards"
    _fill(
        book.active,
        [
            ["Bee yards - spring count"],
            ["Yard", "GPS", "Truckloads ready", "Last checked", "Comments"],
            ["Home", "46.6021, -120.5059", 2, date(2025, 3, 9)],
            ["Canal Rd", "46.4462, -120.4203", 1, date(2025, 3, 11), "soft ground after rain"],
            ["Ridge", "46.7310, -120.6990", 2, date(2025, 3, 2)],
            ["Airstrip", "46.3240, -120.0090", 1, "not yet"],
            ["All yards", None, 6],
        ],
        merged=["A1:E1"],
        formats={"D3:D6": "m/d/yy"},
    )
    _fill(
        book.create_sheet("Orchards 2025"),
        [
            [],
            [None, "Pollination leads"],
            [None, "Trucking is $4.50 a km, straight line, 45 km at most. Rush jobs pay the same, trucking doubles."],
            [],
            [None, "Block #", "Crop", "Lat (°N)", "Long (°W)", "Loads", "Fee per load", "Status", "Odds"],
            [None, 101, "Cherry", 46.654, 120.53, 1, 1450, "Signed", 1],
            [None, 102, "Apple", 46.402, 120.262, 2, 1100, "Signed", 1],
            [None, 107, "Pear", 46.702, 120.651, 1, 980, "Signed", 1],
            [None, 112, "Cherry", 46.339, 120.187, 1, 1725.5, "Quoted", 0.7],
            [None, 115, "Apple", 46.559, 120.38, 2, 1600, "Quoted", 0.4],
            [None, 120, "Plum", 46.253, 119.903, 1, 1250, "Called once", 0.25],
            [None, 121, "Apple", 46.588, 120.71, 1, 1900, "Lost", 0],
            [None, "Total", None, None, None, 9],
        ],
        merged=["B2:I2", "B3:I3"],
        formats={"G6:G12": '"$"#,##0.00', "I6:I12": "0%"},
    )
    book.save(path)
