using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Tests.Reading;

public class CsvTableTests
{
    [Theory]
    [InlineData("Id,Dose\n007,1.5\n7,-20\n")]
    [InlineData("Id,Dose\r\n007,1.5\r\n7,-20")]
    [InlineData("Id,Dose\r007,1.5\n7,-20\r\n")]
    [InlineData("Id;Dose\n007;1,5\n7;-20\n")]
    [InlineData("Id\tDose\n007\t1.5\n7\t-20\n")]
    [InlineData("Id|Dose\n007|1.5\n7|-20\n")]
    [InlineData("\"Id\",\"Dose\"\n\"007\",\"1,5\"\n\"7\",\"-20\"\n")]
    [InlineData(" ID , \"dose\" \n 007\u00A0, 1.5\n\"7\" , -20 \n")]
    [InlineData("\nId,Dose\n\n007,1.5\n  \n,\n7,-20\n,\n\n")]
    [InlineData("Dose by Id, in mg, 2024\n\nId,Dose\n007,1.5\n7,-20\n")]
    [InlineData("Id,Study 4\nBy,me\nId,Dose\n007,1.5\n7,-20\n")]
    [InlineData("```csv\nId,Dose\n007,1.5\n7,-20\n```\n")]
    [InlineData("sep=;\nId;Dose\n007;1,5\n7;-20\n")]
    [InlineData("\"\",\"Id\",\"Dose\"\n\"1\",\"007\",1.5\n\"2\",\"7\",-20\n")]
    [InlineData("\"Id\"\t\"Dose\"\n\"1\"\t\"007\"\t1.5\n\"2\"\t\"7\"\t-20\n")]
    [InlineData("Unnamed: 0,Id,Dose\n0,007,1.5\n1,7,-20\n")]
    [InlineData("Id,Dose,\n007,1.5,\n7,-20\n")]
    [InlineData("Id,Dose\n007,1.5,\n7,-20,\n")]
    public void AFileAsPeopleSaveItReadsLikeACleanOne(string text)
    {
        var table = Tables.From(text, "Id", "Dose");

        Assert.Equal(2, table.Columns.Count());
        Assert.Equal(["007", "7"], table.Texts("Id"));
        Assert.Equal([1.5, -20], table.Numbers("Dose"));
    }

    [Fact]
    public void QuotedCellsKeepTheirTextAndLinesAreCountedThroughThem()
    {
        var table = Tables.From("Title\r\ng,y\r\n\"a,\r\n\"\"b\"\"\",1\r\n\r\n5\" disk,2\r\nZu\u0308rich,3", "g", "y");

        Assert.Equal(["a,\r\n\"b\"", "5\" disk", "Z\u00FCrich"], table.Texts("g"));
        Assert.Equal([3, 6, 7], table.Lines);
    }

    [Fact]
    public void AnEmptyCellBetweenTabsKeepsItsPlace() =>
        Assert.Equal([double.NaN, 2], Tables.From("g\tx\ty\na\t\t1\n\t2\t\n", "g", "y").Numbers("x"));

    [Fact]
    public void WhatIsSkippedIsSaid()
    {
        List<string> notes = [];
        Tables.From([.. "Title\n\n,g,y\n1,a,2\n"u8], notes, "g", "y");

        Assert.Equal(
            [
                "Skipped 1 row above the header, which is on line 3.",
                "Skipped column 1, which has no name, as row names.",
            ],
            notes);
    }

    [Fact]
    public void SharpSMatchesItsCapital() =>
        Assert.Equal([2.0], Tables.From("ID,GRÖSSE\n1,2\n", "Größe").Numbers("Größe"));

    [Fact]
    public void AnExactNameWinsOverAnotherLetterCase() =>
        Assert.Equal([2.0], Tables.From("Y,y\n1,2\n", "y").Numbers("y"));

    [Theory]
    [InlineData("", "empty")]
    [InlineData("Group,Raection,Days\na,1,2\n", "no column 'Reaction'. The nearest name is 'Raection'")]
    [InlineData("Group,Days\na,1\n", "no column 'Reaction'. Its columns are 'Group', 'Days'.")]
    [InlineData("Group Reaction\na 1\n", "separated by commas")]
    [InlineData("Group,Reaction,Reaction\na,1,2\n", "column 2 and column 3")]
    [InlineData("Group,REACTION,reaction\na,1,2\n", "column 2 and column 3")]
    [InlineData("Group,Reaction\na,1,5\na,2,5\n", "Line 2 has 3 cells but the header has 2")]
    [InlineData("Group,Reaction\na,1\nb\n", "Line 3 has 1 cell but")]
    [InlineData("Group,Reaction\na,1\nb,\"2\nc,3\n", "Line 3 has a cell that opens a quote")]
    [InlineData("Reaction,Group\n1,\"a\n2,b\n3,\"c\n", "Line 2 has a cell that opens a quote")]
    [InlineData("Group,Reaction\na,1\nb,2\nTotal,3\n", "line 4: 'Total' looks like a row of totals")]
    public void ABrokenTableIsRefusedWithItsCause(string text, string cause) =>
        Tables.AssertRefused(() => Tables.From(text, "Group", "Reaction"), cause);

    [Fact]
    public void AGroupMayBeCalledTotal() =>
        Assert.Equal(3, Tables.From("g,y\nShell,1\nTotal,2\nTotal,3\n", "g", "y").Lines.Count);

    [Fact]
    public void TooManyColumnsAreRefused()
    {
        string header = string.Join(',', Enumerable.Range(0, Limits.Columns + 1).Select(j => $"x{j}"));

        Tables.AssertRefused(() => Tables.From(header, "x0"), "20,001 columns");
    }
}
