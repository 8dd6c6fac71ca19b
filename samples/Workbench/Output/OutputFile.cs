using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Output;

/// <summary>Writes a file so that a failed run leaves an existing one as it was.</summary>
internal static class OutputFile
{
    /// <summary>Finds a bad path before the time for a fit is spent.</summary>
    public static void Check(string option, string path, string inputPath)
    {
        var problem = string.IsNullOrWhiteSpace(path) ? "is empty"
            : Directory.Exists(path) ? "is a folder"
            : !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))) ? "is in a folder that does not exist"
            : File.Exists(inputPath) && AreSame(path, inputPath) ? "is the data file itself"
            : null;
        if (problem is not null)
        {
            throw new InputException($"{option} '{path}' {problem}. Give another path.");
        }
    }

    public static bool AreSame(string path, string other) =>
        Target(path).Equals(Target(other), StringComparison.OrdinalIgnoreCase);

    public static void Write(string path, Action<Stream> write, CancellationToken cancellation)
    {
        var target = Target(path);
        var draft = Path.Combine(Path.GetDirectoryName(target)!, $".{Path.GetRandomFileName()}.tmp");
        try
        {
            using (var stream = File.Create(draft))
            {
                write(stream);
            }

            cancellation.ThrowIfCancellationRequested();
            File.Move(draft, target, overwrite: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Could not write '{path}': {error.Message}");
        }
        finally
        {
            if (File.Exists(draft))
            {
                File.Delete(draft);
            }
        }
    }

    private static string Target(string path) =>
        (File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName : null)
            ?? Path.GetFullPath(path);
}
