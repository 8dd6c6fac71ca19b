using System.Text.RegularExpressions;

namespace GrbLmm.MLNet.Tests;

/// <summary>Data flows one way through each library's folders, and a folder may use only those before it.</summary>
public sealed partial class FolderOrderTests
{
    [Theory]
    [InlineData(
        "GrbLmm.Algorithms",
        "Compatibility Numerics Labels Statistics Model RandomSystems Folding Working Boosting Stopping Published "
            + "Prediction Inference Fitting Terms External")]
    [InlineData(
        "GrbLmm.MLNet",
        "Model Scoring Syntax Designs Persistence Training Evaluation Updating Families Statistics Sql Trees "
            + "Explanations Multiclass Formulas StockCalls")]
    public void NoFolderNamesATypeOfALaterOne(string project, string order)
    {
        List<string> folders = [.. order.Split(' ')];
        string root = Repository.PathOf("src", project);
        (string File, string Folder, string Code)[] files =
        [
            .. from file in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories)
               let parts = Path.GetRelativePath(root, file).Split(Path.DirectorySeparatorChar)
               where parts is [not ("bin" or "obj"), _, ..]
               select (Path.Combine(parts), parts[0], CommentsAndText().Replace(File.ReadAllText(file), "")),
        ];
        Assert.Empty(files.Select(file => file.Folder).Except(folders));

        // A partial class belongs to the first folder that declares it. A name counts where its namespace is in reach.
        var declarations =
            from file in files
            let space = Namespace().Match(file.Code).Groups[1].Value
            from match in Declaration().Matches(file.Code)
            select (Name: match.Groups[1].Value, Space: space, Rank: folders.IndexOf(file.Folder));
        var types = declarations
            .GroupBy(type => type.Name)
            .ToDictionary(same => same.Key, same => same.MinBy(type => type.Rank));
        string[] violations =
        [
            .. from file in files
               from name in Name().Matches(file.Code).Select(match => match.Value).Distinct()
               where types.TryGetValue(name, out var type) && type.Rank > folders.IndexOf(file.Folder)
                   && (file.Code.Contains($"using {type.Space};") || file.Code.Contains($"namespace {type.Space}"))
               select $"{file.File} uses {folders[types[name].Rank]}/{name}",
        ];
        Assert.True(violations.Length == 0, string.Join('\n', violations));
    }

    [GeneratedRegex("""//.*|(?<!\$)"(?:[^"\\\n]|\\.)*"(?!")""")]
    private static partial Regex CommentsAndText();

    [GeneratedRegex(
        @"^(?:public|internal) (?:\w+ )*?(?:class|struct|interface|enum|record(?: struct)?) (\w+)",
        RegexOptions.Multiline)]
    private static partial Regex Declaration();

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    [GeneratedRegex(@"(?<![.\w])[A-Z]\w+")]
    private static partial Regex Name();
}
