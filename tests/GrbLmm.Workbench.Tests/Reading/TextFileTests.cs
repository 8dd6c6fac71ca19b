using System.Text;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Tests.Reading;

public class TextFileTests
{
    private const string Text = "Town,Größe\nZürich €,1.5\n";

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("windows-1252", false)]
    public void EveryEncodingGivesTheSameText(string name, bool withMark)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        byte[] bytes = [.. withMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(Text)];
        List<string> notes = [];

        Assert.Equal(Text, new StreamReader(new TextFile(bytes, notes).OpenUtf8()).ReadToEnd());
        Assert.Equal(name == "windows-1252" ? 1 : 0, notes.Count);
    }

    [Fact]
    public void MixedEncodingsAreRefusedWithTheLine() =>
        Tables.AssertRefused(
            () => Tables.From([.. "g,y\r\nZürich,1\r\nK"u8, 0xF6, .. "ln,2"u8], [], "y"), "Line 3", "UTF-8");

    [Fact]
    public void TruncatedUtf16IsRefused() =>
        Tables.AssertRefused(() => Tables.From([0xFF, 0xFE, 65, 0, 66], [], "y"), "cut short");

    [Fact]
    public void AWorkbookIsRefused() =>
        Tables.AssertRefused(() => Tables.From([.. "PK"u8, 3, 4, 20, 0], [], "y"), "workbook", "CSV");

    [Fact]
    public void BinaryDataIsRefused()
    {
        var bytes = new byte[5000];
        new Random(1).NextBytes(bytes);
        Tables.AssertRefused(() => Tables.From(bytes, [], "y"), "binary");
    }

    [Fact]
    public void ALineMayReachTheLimitButNotPassIt()
    {
        static TextFile WithLine(int length) => new(Encoding.UTF8.GetBytes($"y\n{new string('a', length)}\nb\n"), []);

        Assert.Equal(Limits.LineBytes + 5, WithLine(Limits.LineBytes).OpenUtf8().Length);
        Tables.AssertRefused(() => WithLine(Limits.LineBytes + 1), "Line 2", "4,000,000");
    }
}
