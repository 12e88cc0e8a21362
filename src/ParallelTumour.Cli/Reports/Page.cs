using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Xml;
using ParallelTumour.Cases;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Reports;

/// <summary>What every report is: one file, which loads nothing and runs no script but our own.</summary>
internal static class Page
{
    public static void Write(string path, string title, Html body)
    {
        string script = Resource("report.js") + Resource("surface.js");
        string hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)));
        Html page = $"""
            <!DOCTYPE html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy"
              content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{hash}'">
            <title>{title} · ParallelTumour</title>
            <style>{Verbatim(Resource("report.css"))}</style>
            <h1>{title}</h1>
            {About(Path.GetDirectoryName(Path.GetFullPath(path))!)}
            {body}
            <footer>Written by ParallelTumour, which is research software and not for clinical use.</footer>
            <script type="module">{Verbatim(script)}</script>
            </html>
            """;
        try
        {
            DurableFile.WriteLines(path, [page.ToString()]);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new StorageException($"{path} could not be written: {exception.Message}");
        }
    }

    public static Html Remark(string text) => $"""<p class="remark">{text}</p>""";

    /// <summary>
    /// A file that is damaged, or was left behind when the folder was copied, costs its own part of the page and no
    /// more.
    /// </summary>
    /// <param name="remarks">Gets what the page should say instead.</param>
    public static T? Try<T>(string file, Func<T?> read, List<Html> remarks)
        where T : class
    {
        try
        {
            return read();
        }
        catch (Exception fault) when (IsDamage(fault))
        {
            string remark = $"{file} is left out of the report: {fault.Message}";
            Notices.Warn(file, remark);
            remarks.Add(Remark(remark));
            return null;
        }
    }

    /// <summary>For reading a run's files again: the run has said already what there is to say about them.</summary>
    public static T Quietly<T>(Func<T> read)
    {
        NoticeLog log = NoticeLog.Current;
        NoticeLog.Current = new NoticeLog(_ => { });
        try
        {
            return read();
        }
        finally
        {
            NoticeLog.Current = log;
        }
    }

    /// <summary>The opening comment of the folder's case; or of a study, that of its latest member.</summary>
    private static Html About(string folder)
    {
        try
        {
            string? path = Directory
                .EnumerateDirectories(folder)
                .Select(member => Path.Combine(member, ResultFolder.Case))
                .OrderByDescending(File.GetLastWriteTimeUtc)
                .Prepend(Path.Combine(folder, ResultFolder.Case))
                .FirstOrDefault(File.Exists);

            // Lines of prose are joined. An indented line, such as a command, stays a line.
            IEnumerable<string> lines = CaseText
                .OpeningComment(path is null ? "" : CaseFile.ReadText(path))
                .Select(line => line.TrimStart('#'))
                .Select(line => line is [] or [' ', ' ', ..] ? $"\n{line.Trim()}\n" : line.Trim() + " ");
            string text = string.Concat(lines).Replace("\n\n", "\n").Trim();
            return text == "" ? Html.Empty : Html.Of($"""<p class="about">{text}</p>""");
        }
        catch (Exception fault) when (IsDamage(fault))
        {
            return Html.Empty;
        }
    }

    private static bool IsDamage(Exception fault) =>
        fault
            is IOException
                or UnauthorizedAccessException
                or FormatException
                or OverflowException
                or XmlException
                or JsonException
                or InputException;

    /// <summary>Browsers read every line end as a line feed before they take a script's hash.</summary>
    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }

    private static Html Verbatim(string code)
    {
        Html verbatim = Html.Empty;
        verbatim.AppendLiteral(code);
        return verbatim;
    }
}
