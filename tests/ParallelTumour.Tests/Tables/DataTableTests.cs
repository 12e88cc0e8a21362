using System.IO.Compression;
using System.Security;
using System.Text;
using ParallelTumour.Runtime;
using ParallelTumour.Tables;
using ParallelTumour.Tests.Support;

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
    [TestCase("Day Radius\n1 2\n", "Separate the cells")]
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

    /// <summary>The least that makes a workbook, with sheets S1, S2 and so on.</summary>
    private static byte[] Xlsx(params object[][][] sheets)
    {
        const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
        const string Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, string xml)
            {
                ZipArchiveEntry entry = archive.CreateEntry(name, CompressionLevel.NoCompression);
                entry.LastWriteTime = DateTimeOffset.UnixEpoch.AddYears(30);
                using var writer = new StreamWriter(entry.Open());
                writer.Write(xml);
            }

            string Each(Func<int, string> xml) => string.Concat(Enumerable.Range(1, sheets.Length).Select(xml));
            Add(
                "xl/workbook.xml",
                $"<workbook xmlns='{Main}' xmlns:r='{Links}'><sheets>"
                    + Each(n => $"<sheet name='S{n}' sheetId='{n}' r:id='r{n}'/>")
                    + "</sheets></workbook>"
            );
            Add(
                "xl/_rels/workbook.xml.rels",
                "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
                    + Each(n => $"<Relationship Id='r{n}' Type='{Links}/worksheet' Target='worksheets/sheet{n}.xml'/>")
                    + "</Relationships>"
            );
            foreach ((int n, object[][] rows) in sheets.Index())
            {
                string body = string.Concat(
                    rows.Select((row, i) => $"<row r='{i + 1}'>{string.Concat(row.Select(CellXml))}</row>")
                );
                Add(
                    $"xl/worksheets/sheet{n + 1}.xml",
                    $"<worksheet xmlns='{Main}'><sheetData>{body}</sheetData></worksheet>"
                );
            }
        }

        return bytes.ToArray();
    }

    private static string CellXml(object cell) =>
        cell is string text
            ? $"<c t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>"
            : $"<c><v>{cell}</v></c>";
}
