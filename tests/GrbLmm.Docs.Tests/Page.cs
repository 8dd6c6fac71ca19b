using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace GrbLmm.Docs.Tests;

/// <summary>
/// The C# blocks of a Markdown page, as one class. A block sees the usings and variables of those above it, and then
/// the members of <see cref="Given"/>. One that is fenced as <c>csharp no-run</c> is only compiled. A block that is
/// fenced as <c>text output</c> shows what they print.
/// </summary>
internal sealed partial class Page
{
    // A new console project's implicit usings, and the two that every ML.NET program has.
    private const string Usings = "using System; using System.Collections.Generic; using System.IO; using System.Linq; "
        + "using System.Net.Http; using System.Threading; using System.Threading.Tasks; "
        + "using Microsoft.ML; using Microsoft.ML.Data;";

    private readonly List<(CompilationUnitSyntax Code, int Line, bool Runs)> _blocks = [];

    public Page(string name, string markdown)
    {
        Name = name;
        Outputs = [.. OutputFence().Matches(markdown).Select(block => block.Groups["text"].Value)];
        foreach (Match block in Fence().Matches(markdown))
        {
            Group code = block.Groups["code"];
            int line = 1 + markdown.AsSpan(0, code.Index).Count('\n');
            _blocks.Add((SyntaxFactory.ParseCompilationUnit(code.Value), line, !block.Groups["skip"].Success));
        }
    }

    public string Name { get; }

    public IReadOnlyList<string> Outputs { get; }

    public string ClassName => string.Concat(Name.Select(letter => char.IsLetterOrDigit(letter) ? letter : '_'));

    public bool HasExamples => _blocks.Count > 0;

    /// <summary>The class, in which an error has the page's name and line.</summary>
    public SyntaxTree ToCode() => CSharpSyntaxTree.ParseText(
        $$"""
        {{Usings}}
        {{string.Concat(_blocks.SelectMany(block => block.Code.Usings, (block, node) => Placed(node, block.Line)))}}
        public class {{ClassName}} : {{typeof(Given).FullName}}
        {
            public async Task Run() { {{Nested(runnableOnly: true)}} }
            private async Task Compile() { {{Nested(runnableOnly: false)}} }
            {{string.Concat(_blocks.Select(block => Types(block.Code, block.Line)))}}
        }
        """,
        path: Name);

    [GeneratedRegex(@"(?ms)^ *```(?:csharp|cs|c#)(?<skip> no-run)?\r?\n(?<code>.*?)^ *```")]
    private static partial Regex Fence();

    [GeneratedRegex(@"(?ms)^```text output\r?\n(?<text>.*?)^```")]
    private static partial Regex OutputFence();

    // Each block is a local function of the one above, so that it may use a variable's name again.
    private string Nested(bool runnableOnly) => _blocks.Where(block => block.Runs || !runnableOnly).Reverse().Aggregate(
        "", (below, block) => $"{Statements(block.Code, block.Line)} await Below(); async Task Below() {{ {below} }}");

    // What does not parse as a statement is kept too, so that the compiler complains of it.
    private string Statements(CompilationUnitSyntax code, int line) => code.ContainsDiagnostics
        ? Placed(code, line)
        : string.Concat(
            code.Members.Where(member => member is not BaseTypeDeclarationSyntax)
                .Select(member => Placed(member, line)));

    private string Types(CompilationUnitSyntax code, int line) =>
        string.Concat(code.Members.OfType<BaseTypeDeclarationSyntax>().Select(type => Placed(type, line)));

    private string Placed(SyntaxNode node, int blockLine)
    {
        int line = blockLine + node.GetLocation().GetLineSpan().StartLinePosition.Line;
        return $"\n#line {line} \"{Name}\"\n{node}\n#line hidden\n";
    }
}
