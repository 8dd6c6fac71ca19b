using System.Text;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Tests.Reading;

internal static class Tables
{
    public static CsvTable From(string text, params string[] expected) =>
        From(Encoding.UTF8.GetBytes(text), [], expected);

    public static CsvTable From(byte[] bytes, List<string> notes, params string[] expected) =>
        new(new TextFile(bytes, notes), expected, notes);

    public static Column Read(this CsvTable table, string name) =>
        new ColumnReader(table).Read(table[name], ColumnReader.KindOf(table[name]));

    public static double[] Numbers(this CsvTable table, string name) =>
        Assert.IsType<NumberColumn>(table.Read(name)).Values;

    public static string[] Texts(this CsvTable table, string name) => ColumnReader.ReadText(table[name]).Values;

    public static void AssertRefused(Func<object> read, params string[] phrases)
    {
        var message = Assert.Throws<InputException>(read).Message;
        Assert.All(phrases, phrase => Assert.Contains(phrase, message, StringComparison.Ordinal));
    }
}
