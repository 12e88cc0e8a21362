using System.Text;
using ParallelTumour.Runtime;
using ParallelTumour.Tables;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Tables.Workbooks;

namespace ParallelTumour.Tests.Tables;

public class DataTableTests
{
    private const string Clean = "Line,Day,Radius\nA,1,10.5\nA,2.5,\nB,4,1250.25\n";

    private static readonly string[] Wanted = ["Day", "Radius"];

    private static readonly object[][] Cells =
    [
        ["Growth of line A"],
        [],
        ["Line", "Day", "Radius (µm)"],
        ["A", 1.0, 10.5],
        ["A", "2,5", "NA"],
        ["B", 4.0, 1250.25],
    ];

    [TestCase(Clean)]
    [TestCase("Line;Day;Radius\r\nA;1;10,5\r\nA;2,5;NA\r\nB;4;1.250,25\r\n")]
    [TestCase("Line\tDay\tRadius\rA\t1\t10,5\rA\t2,5\t#N/A\rB\t4\t1 250,25")]
    [TestCase("sep=;\nGrowth, by day; plate 2;;\n;;\nLine;Day [d];radius (µm, mean)\nA;1;10,5\n;;\nA;2,5\nB;4;1250,25")]
    [TestCase("Radius\n\n\"\",\"Line\",\"Day\",\"Radius\"\n1,A,1,\"10,5\"\n2,A,\"2,5\",NaN\n3,B,4,\"1250,25\"\n")]
    [TestCase("Line, Day, Radius\n,d,µm\n5\" dish, 1, 1.05e1\n# lost\nA, 2.5, -\nLine,Day,Radius\nB,4,\"1,250.25\",\n")]
    [TestCase("Note,Day,Radius\n\"two\nlines\",1,10.5\n,2.5,\n,4,1250.25\n\x1a")]
    [TestCase("\"Day\" \"Radius\"\n\"1\" 1 10.5\n\"3\" 2.5 NA\n\"a b\" 4 1250.25\n")]
    [TestCase("  Day   Radius \r\n    1     10.5\r\n  2.5       NA\r\n    4  1250.25\r\n")]
    public void EveryDialectInEveryEncodingGivesTheCleanTable(string text)
    {
        Encoding[] encodings =
        [
            new UTF8Encoding(false),
            Encoding.UTF8,
            Encoding.Unicode,
            Encoding.BigEndianUnicode,
            new UnicodeEncoding(bigEndian: false, byteOrderMark: false),
            CodePagesEncodingProvider.Instance.GetEncoding(1252),
        ];
        foreach (Encoding encoding in encodings)
        {
            IsClean(DataTable.Parse([.. encoding.GetPreamble(), .. encoding.GetBytes(text)], "t.csv", Wanted));
        }
    }

    [Test]
    public void AWorkbookGivesTheCleanTableFromTheSheetThatHasTheColumns()
    {
        object[][] notes =
        [
            ["Notes"],
        ];
        IsClean(DataTable.Parse(Xlsx(notes, Cells), "t.xlsx", Wanted));
        IsClean(DataTable.Parse(Xlsx(Cells, Cells), "t.xlsx", Wanted, "S2"));
        Assert.That(
            () => DataTable.Parse(Xlsx(Cells, Cells), "t.xlsx", Wanted),
            Throws.TypeOf<InputException>().With.Message.Contains("\"S1\", \"S2\"")
        );
        Assert.That(DataTable.Parse(Xlsx(Cells), "t.xlsx", Wanted).Place(2), Is.EqualTo("t.xlsx, sheet \"S1\", row 6"));
    }

    [TestCase("Day,Radius\n1,2\n\n2,3 mm\n", "row 4, column \"Radius\": expected a number, found \"3 mm\"")]
    [TestCase("Day,Radius\n1,2\n2,3,5\n", "row 3: found 3 cells")]
    [TestCase("Day,Radius\n1,2\n2,\"3\n3,4\n4,5\n", "row 3: a quote opens")]
    [TestCase("Day;Radius\n1,5;1.250\n", "row 2, column \"Radius\": 1.250 could mean 1.25 or 1250")]
    [TestCase("Day\tRadius\n1\t1,250\n", "could mean")]
    [TestCase("Day,Radius\n1,2024-03-01\n", "days since")]
    [TestCase("Day,Radius\n1,1e999\n", "expected a number")]
    [TestCase("Title\nDay,Radus\n1,2\n", "in row 2, has \"Day\", \"Radus\". Did you mean \"Radus\"?")]
    [TestCase("Day|Radius\n1|2\n", "Separate the cells")]
    [TestCase("Day Radius\n1 2\n2\n", "Separate the cells")]
    [TestCase("Day;Radius\n4;798\n6;1.133\n", "row 3, column \"Radius\": 1.133 could mean 1.133 or 1133")]
    [TestCase("Day\tRadius\n4\t798\n6\t1.133\n", "could mean")]
    [TestCase("Day,Radius\n1,2,5\n2,3,5\n", "decimal commas")]
    [TestCase("Radius\n#REF!\n2\n", "row 2, column \"Radius\": expected a number, found \"#REF!\"")]
    [TestCase("A\nDay,Radius\n1,2\nB\n1,3\n", "row 5: a second block")]
    [TestCase("Day,Radius (a),Radius (b)\n1,2,3\n", "could both be")]
    [TestCase("\n \n", "is empty")]
    public void AFaultIsNamedWithItsRow(string text, string message) =>
        Assert.That(
            () => Numbers(DataTable.Parse(Encoding.UTF8.GetBytes(text), "t.csv", Wanted), "Radius"),
            Throws.TypeOf<InputException>().With.Message.Contains(message)
        );

    [TestCase("Day;Radius\n1;1,250\n", 1.25)]
    [TestCase("Day,Radius\n1,1.250\n", 1.25)]
    [TestCase("Day,Radius\n1.5,\"1,250\"\n", 1250)]
    [TestCase("Day;Radius\n1.5;1.250\n", 1.25)]
    [TestCase("Day;Radius\n1;12,5 %\n", 0.125)]
    [TestCase("Radius\n−0,5\n", -0.5)]
    public void TheTableTellsThousandsFromDecimals(string text, double value) =>
        Assert.That(
            Numbers(DataTable.Parse(Encoding.UTF8.GetBytes(text), "t.csv", Wanted), "Radius")[0],
            Is.EqualTo(value)
        );

    [Test]
    public void NamesFindTheirHeadings()
    {
        var table = DataTable.Parse("R,r,Tumour volume (mm³),\u03d5\n1,2,3,4\n"u8.ToArray(), "t.csv", []);
        string[] names = ["R", "r", "tumour_volume", "\u03c6"];
        Assert.That(names.Select(name => table.Column(name).Number(0)), Is.EqualTo(Enumerable.Range(1, 4)));
    }

    [Test]
    public void DamagedTablesAreReadOrRefused()
    {
        foreach (byte[] sound in new[] { Encoding.UTF8.GetBytes(Clean), Xlsx(Cells) })
        {
            Damage.IsReadOrRefused(Damage.Of(sound).Seeded(300), "t", bytes =>
                Numbers(DataTable.Parse(bytes, "t", Wanted), "Radius")
            );
        }
    }

    [Test]
    public void WrittenTextStaysText() =>
        Assert.That(
            Csv.Line(["=1+1", " @x", "-2.5", -0.1, "a,\"b\"", "x;=1", null, double.NaN]),
            Is.EqualTo("'=1+1,' @x,-2.5,-0.1,\"a,\"\"b\"\"\",\"x;=1\",,")
        );

    private static double?[] Numbers(DataTable table, string name) =>
        [.. Enumerable.Range(0, table.RowCount).Select(table.Column(name).Number)];

    private static void IsClean(DataTable table)
    {
        Assert.That(Numbers(table, "Day"), Is.EqualTo(new double?[] { 1, 2.5, 4 }));
        Assert.That(Numbers(table, "Radius"), Is.EqualTo(new double?[] { 10.5, null, 1250.25 }));
    }
}
