using System.Buffers;
using Spectre.Console;

namespace GrbLmm.Workbench.Output;

/// <summary>The two streams of a run: results for standard output, and everything else for standard error.</summary>
internal sealed class Terminal(TextWriter results, TextWriter messages, bool isInteractive)
{
    private static readonly SearchValues<char> DirectionOverrides = SearchValues.Create(
        "\u202A\u202B\u202C\u202D\u202E\u2066\u2067\u2068\u2069");

    public TextWriter Results => results;

    public TextWriter Messages => messages;

    /// <summary>Whether a person watches the messages, so that a bar can be redrawn in place.</summary>
    public bool IsInteractive => isInteractive;

    /// <summary>Shows, as \u001B and the like, the characters with which a file could steer a terminal.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(letter =>
            char.IsControl(letter) || DirectionOverrides.Contains(letter) ? $"\\u{(int)letter:X4}" : $"{letter}"));

    public void Say(string message) => messages.WriteLine(Printable(message));

    public void Say(string kind, IEnumerable<string> lines)
    {
        foreach (var line in lines)
        {
            Say($"{kind}: {line}");
        }
    }

    /// <summary>Says the notes that some work leaves, also if it fails: they may explain why.</summary>
    public T WithNotes<T>(Func<List<string>, T> work)
    {
        List<string> notes = [];
        try
        {
            return work(notes);
        }
        finally
        {
            Say("Note", notes);
        }
    }

    /// <summary>
    /// Writes a table whose first column holds names and the others numbers. No cell is read as markup.
    /// </summary>
    public void WriteTable(IEnumerable<string> headings, IEnumerable<IEnumerable<string>> rows)
    {
        var table = new Table().AddColumns([.. headings.Select((heading, index) =>
            new TableColumn(new Text(Printable(heading))) { Alignment = index == 0 ? Justify.Left : Justify.Right })]);
        foreach (var row in rows)
        {
            table.AddRow(row.Select(cell => new Text(Printable(cell))));
        }

        AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(results),
            Ansi = AnsiSupport.No,
            ColorSystem = ColorSystemSupport.NoColors,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        }).Write(table);
    }
}
