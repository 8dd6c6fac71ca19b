using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;
using GrbLmm.Workbench.Tests.Commands;

namespace GrbLmm.Workbench.Tests.Output;

public class OutputFileTests : CommandTests
{
    [Fact]
    public void AWriteThatFailsHalfwayLeavesOnlyTheOldFile()
    {
        File.WriteAllText(ModelPath, "earlier");

        Assert.Throws<InputException>(() => OutputFile.Write(ModelPath, stream =>
        {
            stream.WriteByte(1);
            throw new IOException("The disk is full.");
        }, CancellationToken.None));

        Assert.Equal("earlier", File.ReadAllText(ModelPath));
        Assert.Equal([ModelPath], Directory.GetFiles(Path.GetDirectoryName(ModelPath)));
    }
}
