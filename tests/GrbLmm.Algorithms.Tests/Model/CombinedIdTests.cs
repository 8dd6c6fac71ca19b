using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Tests.Model;

public class CombinedIdTests
{
    [Fact]
    public void SeparatorsWithinAPartAreEscaped() => Assert.Equal(@"a\:b:c\\:7", CombinedId.Join("a:b", @"c\", "7"));

    [Fact]
    public void SplitUndoesJoin()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 500; trial++)
        {
            string[] parts = [.. Enumerable.Range(0, random.Next(2, 5)).Select(_ => Part())];
            Assert.Equal(parts, CombinedId.Split(CombinedId.Join(parts)));
        }

        string Part() => new(random.GetItems<char>(@"a:\", random.Next(1, 5)));
    }
}
