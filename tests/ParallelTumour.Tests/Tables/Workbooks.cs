using System.IO.Compression;
using System.Security;

namespace ParallelTumour.Tests.Tables;

/// <summary>Cells that are merged, as in B2:B4. A sheet lists them in its last row.</summary>
internal sealed record Merged(string Range);

/// <summary>A cell as the file has it.</summary>
internal sealed record RawCell(string Xml);

internal static class Workbooks
{
    /// <summary>The least that makes a workbook, with sheets S1, S2 and so on.</summary>
    public static byte[] Xlsx(params object[][][] sheets)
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
            Add(
                "xl/styles.xml",
                $"<styleSheet xmlns='{Main}'><cellXfs><xf numFmtId='0'/>"
                    + string.Concat(
                        ((int[])[14, 46, 20]).Select(format => $"<xf numFmtId='{format}' applyNumberFormat='1'/>")
                    )
                    + "</cellXfs></styleSheet>"
            );
            foreach ((int n, object[][] rows) in sheets.Index())
            {
                string body = string.Concat(
                    rows.Select((row, i) => $"<row r='{i + 1}'>{string.Concat(row.Select(CellXml))}</row>")
                );
                string merged = string.Concat(
                    rows[^1].OfType<Merged>().Select(cells => $"<mergeCell ref='{cells.Range}'/>")
                );
                Add(
                    $"xl/worksheets/sheet{n + 1}.xml",
                    $"<worksheet xmlns='{Main}'><sheetData>{body}</sheetData>"
                        + $"<mergeCells>{merged}</mergeCells></worksheet>"
                );
            }
        }

        return bytes.ToArray();
    }

    private static string CellXml(object cell) =>
        cell switch
        {
            Merged => "",
            RawCell raw => raw.Xml,
            null => "<c/>",
            string text => $"<c t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>",
            DateTime date => $"<c s='1'><v>{date.ToOADate()}</v></c>",
            TimeSpan span => $"<c s='2'><v>{span.TotalDays}</v></c>",
            TimeOnly time => $"<c s='3'><v>{time.ToTimeSpan().TotalDays}</v></c>",
            _ => $"<c><v>{cell}</v></c>",
        };
}
