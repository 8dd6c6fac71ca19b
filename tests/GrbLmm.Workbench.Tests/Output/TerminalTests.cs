using GrbLmm.Workbench.Output;

namespace GrbLmm.Workbench.Tests.Output;

public class TerminalTests
{
    [Fact]
    public void TableCellsAreNotMarkup()
    {
        using var results = new StringWriter();

        new Terminal(results, TextWriter.Null, isInteractive: false).WriteTable(["[b]"], [["[red]a\u001B"]]);

        Assert.Contains("[b]", results.ToString(), StringComparison.Ordinal);
        Assert.Contains(@"[red]a\u001B", results.ToString(), StringComparison.Ordinal);
    }
}
