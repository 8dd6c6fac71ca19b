using System.Text.RegularExpressions;

namespace GrbLmm.Docs.Tests;

public partial class LinkTests
{
    private static readonly string[] Folders = [".ci", ".github", "data", "docs", "samples", "src", "tests"];
    private static readonly string[] SourceExtensions = ["", ".cs", ".csproj", ".props", ".targets", ".R", ".yml"];

    [Fact]
    public void EveryRelativeLinkAndAnchorResolves() => Assert.Empty(
        from page in Files(".md")
        from link in BrokenLinks(page, File.ReadAllText(page))
        select $"{Path.GetRelativePath(Repository.Root, page)}: {link}");

    [Fact]
    public void EveryPageThatTheSourceNamesExists() => Assert.Empty(
        from source in Files(SourceExtensions)
        from Match mention in Mention().Matches(File.ReadAllText(source))
        where !Resolves(Repository.PathOf("README.md"), mention.Value)
        select $"{Path.GetRelativePath(Repository.Root, source)}: {mention.Value}");

    [Fact]
    public void TheReadmeListsEveryPage()
    {
        string readme = File.ReadAllText(Repository.PathOf("README.md"));
        Assert.All(
            Directory.GetFiles(Repository.PathOf("docs"), "*.md"),
            page => Assert.Contains($"(docs/{Path.GetFileName(page)})", readme));
    }

    [Fact]
    public void AMissingFileAndAMissingHeadingAreNoticed()
    {
        const string Text = "[a](LICENSE) [b](absent) [c](#limits) [d](#absent) `x[0](y)` [e](https://example.org)";

        Assert.Equal(["absent", "#absent"], BrokenLinks(Repository.PathOf("README.md"), Text));
    }

    private static IEnumerable<string> Files(params string[] extensions) => Folders
        .SelectMany(folder => Directory.GetFiles(Repository.PathOf(folder), "*", SearchOption.AllDirectories))
        .Where(path => !Path.GetRelativePath(Repository.Root, path).Split(Path.DirectorySeparatorChar)
            .Any(part => part is "bin" or "obj"))
        .Append(Repository.PathOf("README.md"))
        .Where(path => extensions.Contains(Path.GetExtension(path)));

    private static IEnumerable<string> BrokenLinks(string page, string markdown) =>
        Link().Matches(InlineCode().Replace(FencedCode().Replace(markdown, ""), ""))
            .Select(link => link.Groups["target"].Value)
            .Where(target => !target.Contains("://", StringComparison.Ordinal) && !Resolves(page, target));

    private static bool Resolves(string page, string target)
    {
        string[] parts = target.Split('#');
        string path = parts[0].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page), parts[0]);
        return parts.Length == 1 ? Path.Exists(path) : File.Exists(path) && Anchors(path).Contains(parts[1]);
    }

    // As GitHub makes them: in lower case, without punctuation, and with hyphens for spaces.
    private static IEnumerable<string> Anchors(string page) =>
        Heading().Matches(FencedCode().Replace(File.ReadAllText(page), ""))
            .Select(heading => Punctuation().Replace(heading.Groups["text"].Value, ""))
            .Select(text => text.ToLowerInvariant().Replace(' ', '-'));

    [GeneratedRegex(@"\]\((?<target>[^)\s]+)\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"docs/[\w-]+\.md(#[\w-]+)?")]
    private static partial Regex Mention();

    [GeneratedRegex(@"(?m)^#+ (?<text>.+)$")]
    private static partial Regex Heading();

    [GeneratedRegex(@"[^\w -]")]
    private static partial Regex Punctuation();

    [GeneratedRegex(@"(?ms)^ *```.*?^ *```")]
    private static partial Regex FencedCode();

    [GeneratedRegex(@"`[^`\n]*`")]
    private static partial Regex InlineCode();
}
