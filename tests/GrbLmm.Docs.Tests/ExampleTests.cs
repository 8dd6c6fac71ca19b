namespace GrbLmm.Docs.Tests;

public class ExampleTests
{
    private static readonly Dictionary<string, Page> Pages = Directory
        .GetFiles(Repository.PathOf("docs"), "*.md", SearchOption.AllDirectories).Append(Repository.PathOf("README.md"))
        .Select(path => new Page(Path.GetFileName(path), File.ReadAllText(path)))
        .Where(page => page.HasExamples)
        .ToDictionary(page => page.Name);

    private static readonly Lazy<Manual> Compiled = new(() => new Manual(Pages.Values));

    public static TheoryData<string> Names => [.. Pages.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task APagesExamplesCompileAndRun(string page)
    {
        string errors = string.Join('\n', Compiled.Value.Errors[page].Distinct());
        Assert.True(errors.Length == 0, errors);

        string printed = (await Compiled.Value.RunAsync(Pages[page])).ReplaceLineEndings();

        Assert.All(Pages[page].Outputs, shown => Assert.True(
            printed.Contains(shown.ReplaceLineEndings(), StringComparison.Ordinal), $"The page prints:\n{printed}"));
    }

    [Fact]
    public async Task AMissingUsingAFragmentAndAFailureAreNoticed()
    {
        Page[] pages =
        [
            new("using.md", "Text\n\n```csharp no-run\nint a = 1;\nvar options = new GrbLmmTrainer.Options();\n```\n"),
            new("fragment.md", "```csharp\nSeed = 1\n```\n"),
            new("failing.md", "```csharp\nint[] none = [];\n```\n```csharp\nint first = none[0];\n```\n"),
        ];

        var manual = new Manual(pages);

        Assert.StartsWith("using.md(5,", manual.Errors["using.md"].Single());
        Assert.NotEmpty(manual.Errors["fragment.md"]);
        await Assert.ThrowsAsync<IndexOutOfRangeException>(() => manual.RunAsync(pages[2]));
    }
}
