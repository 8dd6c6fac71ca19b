using System.Globalization;
using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace GrbLmm.Docs.Tests;

/// <summary>Pages compiled together, as a user's program that sees only the public API.</summary>
internal sealed class Manual
{
    private static readonly MetadataReference[] References =
    [
        .. ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator)
            .Select(path => MetadataReference.CreateFromFile(path)),
    ];

    private readonly Assembly _assembly;

    public Manual(IEnumerable<Page> pages)
    {
        var compilation = CSharpCompilation.Create(
            "Examples",
            pages.Select(page => page.ToCode()),
            References,
            new CSharpCompilationOptions(OutputKind.DynamicallyLinkedLibrary));
        using var image = new MemoryStream();

        // The compiler stops at the first stage that fails. The pages without errors should still run.
        List<Diagnostic> errors = [];
        while (compilation.Emit(image) is { Success: false } failure)
        {
            Diagnostic[] found = [.. failure.Diagnostics.Where(error => error.Severity == DiagnosticSeverity.Error)];
            errors.AddRange(found);
            compilation = compilation.RemoveSyntaxTrees(found.Select(error => error.Location.SourceTree).Distinct());
        }

        Errors = errors.ToLookup(error => error.Location.SourceTree.FilePath, error => error.ToString());
        _assembly = Assembly.Load(image.ToArray());
    }

    /// <summary>The compiler's errors, by page.</summary>
    public ILookup<string, string> Errors { get; }

    /// <summary>Runs a page's examples in a new folder, which is the process's current one meanwhile.</summary>
    /// <returns>What they printed.</returns>
    public async Task<string> RunAsync(Page page)
    {
        using var culture = new CultureScope(CultureInfo.InvariantCulture);
        using var printed = new StringWriter();
        TextWriter console = Console.Out;
        string before = Environment.CurrentDirectory;
        DirectoryInfo folder = Directory.CreateTempSubdirectory("grblmm-docs-");
        try
        {
            Environment.CurrentDirectory = folder.FullName;
            Console.SetOut(printed);
            Given.WriteFiles();
            Type examples = _assembly.GetType(page.ClassName);
            await (Task)examples.GetMethod("Run").Invoke(Activator.CreateInstance(examples), null);
            return printed.ToString();
        }
        finally
        {
            Console.SetOut(console);
            Environment.CurrentDirectory = before;
            folder.Delete(recursive: true);
        }
    }
}
