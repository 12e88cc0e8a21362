using System.Text;
using ParallelTumour.Cases;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Images;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Tables.Workbooks;

namespace ParallelTumour.Tests.Tables;

/// <summary>The measurements 10 and 11 on day 0, and 20 and 21 on day 3, as laboratories lay them out.</summary>
// What a table's account says goes to one list for the process.
[NonParallelizable]
public class MeasuredTableTests
{
    private const string Wide = "fit.layout='wide'";
    private const string OnlyA = "fit.where.Arm='A'";

    private static readonly (double, double)[] Clean = [(0, 10), (0, 11), (3, 20), (3, 21)];

    private static readonly DateTime March = new(2024, 2, 28);

    private static readonly Dictionary<string, (object[][] Rows, string Keys, string Says)> Sheets = new()
    {
        ["merged heading"] = (
            [
                ["Day", "V", null],
                [0, 10, 11],
                [3, 20, 21, new Merged("B1:C1")],
            ],
            "",
            "2 replicates"
        ),
        ["numbered replicates"] = (
            [
                ["Day", "V", null],
                [null, 1, 2],
                [0, 10, 11],
                [3, 20, 21, new Merged("B1:C1"), new Merged("A1:A2")],
            ],
            "",
            "2 replicates"
        ),
        ["merged group and time"] = (
            [
                ["Arm", "Day", "V"],
                ["A", 0, 10],
                [null, null, 11],
                [null, 3, 20],
                [null, null, 21],
                ["B", 0, 5, new Merged("A2:A5"), new Merged("B2:B3"), new Merged("B4:B5")],
            ],
            OnlyA,
            "fit.where leaves out row 6"
        ),
        ["merged measurement"] = (
            [
                ["Day", "V"],
                [0, 10],
                [0, null],
                [0, 11],
                [3, 20],
                [3, 21, new Merged("B2:B3")],
            ],
            "",
            "4 measurements"
        ),
        ["errors"] = (
            [
                ["Day", "V", "V"],
                [0, 10, 11],
                [1, new RawCell("<c t='e'><v>#DIV/0!</v></c>"), new RawCell("<c><f>B2</f><v/></c>")],
                [3, 20, 21],
            ],
            "",
            "left out: \"#DIV/0!\", \"#UNCOMPUTED!\" in row 3"
        ),
        ["dates"] = (
            [
                ["Day", "V", "V"],
                [March.AddDays(3), 20, 21],
                [March, 10, 11],
            ],
            "",
            "counted from 2024-02-28"
        ),
        ["durations"] = (
            [
                ["Day", "V", "V"],
                [TimeSpan.Zero, 10, 11],
                [TimeSpan.FromHours(72), 20, 21],
            ],
            "",
            "durations"
        ),
        ["times of day"] = (
            [
                ["Day", "V", "V"],
                [new TimeOnly(0, 0), 10, 11],
                [new TimeOnly(3, 0), 20, 21],
            ],
            "units.time='h'",
            "units of h"
        ),
        ["dates across"] = (
            [
                ["Mouse", March, March.AddDays(3)],
                [1, 10, 20],
                [2, 11, 21],
            ],
            Wide,
            "numbers in \"Mouse\""
        ),
    };

    private static IEnumerable<string> SheetNames => Sheets.Keys;

    [TestCase(
        "Day,V,W|0,10,1|0,11,1|3,20,1|3,21,1|4,,1",
        "",
        "4 measurements of t: \"V\" in rows 2 to 5, with \"Day\". A measurement is blank in row 6. "
            + "It does not use the numbers in \"W\"."
    )]
    [TestCase("Day,V,|0,10,11|3,20,21", "", "warning: in t, 1 column(s) without a heading")]
    [TestCase("Day,V,Unnamed: 2|0,10,11|3,20,21", "", "2 replicates")]
    [TestCase("Day,V,V|0,10,11|3,20,21", "", "2 replicates")]
    [TestCase(
        "Day,V,,,|,M1,M2,Mean,SD|0,10,11,10.5,0.7|3,20,21,20.5,0.7",
        "",
        "numbers in column 4, which has no heading, column 5"
    )]
    [TestCase("Day,V,,|,Mean,SD,N|0,10,1,3|0,11,1,3|3,20,1,3|3,21,1,3", "", "numbers in column 3")]
    [TestCase("Day,V,|,Control,Treated|0,10,11|3,20,21", "", "\"Control\", \"Treated\" under \"V\" are pooled")]
    [TestCase("Day,V,|0,10,|0,11,|3,20,|3,21,15.5", "", "numbers in column 3")]
    [TestCase("Arm,Day,V|A,0,10|,,11|,3,20|,,21|B,0,5|,3,6", OnlyA, "empty cell of \"Arm\" is given the value above")]
    [TestCase("Arm,Day,V|A,0,10|A,0,11|,0,7|A,3,20|A,3,21", OnlyA, "where fit.where looks are left out: row 4")]
    [TestCase("Arm,Day,V,V|A,0,10,11|,1,5,5|A,3,20,21|,4,5,5", OnlyA, "are left out: rows 3, 5")]
    [TestCase("Day,V|0,10|0,11|,7|3,20|3,21", "", "no time or group are left out: row 4")]
    [TestCase("Day,V|0,10|0,11|#REF!,7|3,20|3,21", "", "no time or group are left out: row 4")]
    [TestCase("Day,V|0,#WERT!|0,10|0,11|3,20|3,21|3,90.*", "", "Prism excludes, are left out: \"90.*\" in row 7")]
    [TestCase("Day,V|0,1000%|0,1100 %|3,2000%|3,2100%", "", "fraction")]
    [TestCase("Day,V|0,10|0,11|# 1,5|3,20|3,21|Mean,15.5", "", "means, spreads or totals are left out: row 7")]
    [TestCase("Day,V,Grade|0,10,good|0,11,average|3,20,SD1|3,21,poor", "", "4 measurements")]
    [TestCase("Day\tV|1\t0\t10|2\t0\t11|3\t3\t20|4\t3\t21", "", "one cell short")]
    [TestCase(
        "Control|Day,V|0,5||10 µM|Day,V|0,10|0,11|3,20|3,21",
        "fit.where.block='10 µM'",
        "fit.where leaves out row 3"
    )]
    [TestCase("Day,V|0,10|0,11||Day,V|3,20|3,21", "", "row 5 starts a second table")]
    [TestCase("Day,V|0,10|0,11|new scanner|3,20|3,21", "", "row 4 says only \"new scanner\"")]
    [TestCase("Study|Mouse,Day,V|a,0,10|b,0,11|c,,|a,3,20|b,3,21", "", "4 measurements")]
    [TestCase("Mouse,0,3|a,10,20|b,11,21|Average,10.5,20.5", Wide, "under the times 0, 3")]
    [TestCase(
        "Study 7;;;|Arm;Mouse;Day 0;Day 3|A;1;10;20,0|;2;11;21|B;3;5;6|;4;5;6",
        $"{Wide} {OnlyA}",
        "fit.where leaves out rows 5 to 6"
    )]
    [TestCase("Arm,Day,|,0,3|A,10,20|A,11,21", $"{Wide} {OnlyA}", "rows 3 to 4")]
    [TestCase("Mouse,0,3|a,10,20|b,11,21|Total,21,41", Wide, "totals are left out: row 4")]
    [TestCase("Mouse,0,1?,3|a,10,15,20|b,11,15,21", Wide, "\"1?\" of column 3 is no time")]
    [TestCase("Arm,Day,V,V|Ab,0,10,11|ab.,1,5,5|Ab,3,20,21", "fit.where.Arm='Ab'", "count as different values")]
    [TestCase(",0 h,72 h|1,10,20|2,11,21", Wide, "durations")]
    [TestCase("Day,X0,X3|a,10,20|b,11,21", Wide, "rows 2 to 3")]
    [TestCase("Mouse,V_d0,V (day 3),Weight|a,10,20,1|b,11,21,1", Wide, "numbers in \"Weight\"")]
    [TestCase("Arm,0,,3,|A,10,11,20,21", Wide, "replicates at the time to their left")]
    public void TextGivesTheCleanMeasurements(string lines, string keys, string says) =>
        IsClean(Text(lines), keys, says);

    [TestCaseSource(nameof(SheetNames))]
    public void WorkbookGivesTheCleanMeasurements(string name) =>
        IsClean(Xlsx(Sheets[name].Rows), Sheets[name].Keys, Sheets[name].Says);

    [TestCase("2024-02-28", "2024-03-02", "")]
    [TestCase("2024/2/28 09:30", "2024-03-02T10:30:00+01:00", "")]
    [TestCase("01.03.24", "4.3.2024", "")]
    [TestCase("28/02/2024", "02/03/2024", "")]
    [TestCase("2/28/24 1:00 PM", "3/2/24 13:00", "")]
    [TestCase("28-Feb-24", "\"March 2, 2024\"", "")]
    [TestCase("2024-03-01", "2024-03-22", "units.time='week'")]
    [TestCase("0", "72 h", "")]
    [TestCase("0:00", "72:00:00", "")]
    [TestCase("0 days 00:00:00", "2d 24h", "")]
    [TestCase("Day 0", "D3", "")]
    [TestCase("Week 0", "Week 1.5", "units.time='84 h'")]
    [TestCase("0", "0.75", "units.time='6 h'")]
    public void TimesAreConverted(string first, string second, string keys) =>
        IsClean(Text($"Day,V,V|{second},20,21|{first},10,11"), keys, "4 measurements");

    [TestCase(
        "Day,V|01/03/2024,1|04/03/2024,2",
        "",
        "row 2, column \"Day\": the column does not show whether 01/03/2024"
    )]
    [TestCase("Day,V|2024-03-01,1|2024-03-02,1|45355,2", "", "row 4, column \"Day\": expected a date")]
    [TestCase("Day,V|1 h,1|2 h,1|3,2", "", "row 4, column \"Day\": expected a duration")]
    [TestCase("Day,V|1-Mar,1|4-Mar,2", "", "found \"1-Mar\"")]
    [TestCase(
        "Control|Day,V|0,1||Treated|Day,V|0,2",
        "",
        "row 7: a second block starts here, under the title \"Treated\""
    )]
    [TestCase("Day,V|Control,|0,1|10 µM,|0,2", "", "group = \"block\"")]
    [TestCase("Mouse,0,3|a,1,2||Mouse,0,4|b,1,2", Wide, "another header")]
    [TestCase(",Control,,Treated,|Day,V,V,V,V|0,1,2,3,4", "", "side by side")]
    [TestCase("Mouse,0,3|a,1,2", "", "layout = \"wide\"")]
    [TestCase("Day,V|0,1|3,2", Wide, "no header of times")]
    [TestCase("Mouse,0,3|a,1,dead", Wide, "row 2, under \"3\", column \"V\": expected a number")]
    public void WhatCouldMisleadIsRefused(string lines, string keys, string cause) =>
        Assert.That(() => Read(Text(lines), keys), Throws.TypeOf<InputException>().With.Message.Contains(cause));

    [Test]
    public void DatesSavedAsNumbersDrawAWarning() =>
        Assert.That(Read(Text("Day,V|45352,1|45355,2"), "").Said, Does.Contain("looks like dates"));

    [Test]
    public void TitlesCanBeGroups() =>
        Assert.That(
            Read(Text("Control|Day,V|0,1||Treated|Day,V|0,2"), "fit.group='block'").Table.Groups,
            Is.EqualTo("Control Treated".Split())
        );

    [TestCase(
        "Control|Arm,Day,V,|,d,M1,M2|A,2024-03-01,1%,2*|,4.3.2024 10:00,#REF!,3||B|Arm,Day,V,|A,3/15/24,1,2",
        "fit.group='block'"
    )]
    [TestCase("Arm;0;Day 3;;72 h|A;1,5;2;3;4|;1;2;3;4|Mean;1;2;3;4", Wide)]
    [TestCase("\"Day\" \"V\"|\"1\" 0:30 10|\"2\" 1d2h 20", "")]
    public void DamagedTextIsReadOrRefused(string lines, string keys) =>
        Damage.IsReadOrRefused(Damage.Of(Text(lines)).Seeded(400), "", bytes => Read(bytes, keys));

    private static byte[] Text(string lines) => Encoding.UTF8.GetBytes(lines.Replace('|', '\n'));

    /// <summary>The table, and its notes and warnings.</summary>
    private static (MeasuredTable Table, string Said) Read(byte[] bytes, string keys) => Files.With(bytes, path =>
        {
            string text =
                $"fit.data = '{path}'\nfit.time = 'Day'\nfit.observe.V = 'tumour'\n{keys.Replace("' fit", "'\nfit")}";
            MeasuredTable table = null;
            string said = Files.Said(() =>
                table = new MeasuredTable(new CaseFile("case.toml", text, []).Root.Table("fit"), ["V"], isSteady: false)
            );
            return (table, string.Join("\nwarning: ", table.Warnings.Prepend(said)).Replace(path, "t"));
        });

    private static void IsClean(byte[] bytes, string keys, string says)
    {
        (MeasuredTable table, string said) = Read(bytes, keys);
        Dictionary<string, double> constants = [];
        Assert.That(
            table.Measurements.Select(one => (table.Time.At(one.When, constants), one.Value)),
            Is.EqualTo(Clean)
        );
        Assert.That(said, Does.Contain(says));
    }
}
