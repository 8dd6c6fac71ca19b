namespace GrbLmm.Reports.Page;

/// <summary>Puts a file in place only once it is complete.</summary>
internal static class ReportFile
{
    public static void Replace(string path, Action<Stream> write)
    {
        var file = new FileInfo(path);
        file = file.LinkTarget is null ? file : (FileInfo)file.ResolveLinkTarget(returnFinalTarget: true)!;
        if (Directory.Exists(file.FullName))
        {
            throw new IOException($"Cannot write the report to '{path}', which is a folder. Add a file name.");
        }

        if (file.Directory is not { Exists: true } folder)
        {
            throw new DirectoryNotFoundException(
                $"Cannot write the report to '{path}': its folder does not exist. Create it first.");
        }

        var draft = new FileInfo(Path.Combine(folder.FullName, $".{Guid.NewGuid():N}.tmp"));
        using FileStream stream = draft.Create();
        try
        {
            // A report that was kept private stays private.
            if (file.Exists && !OperatingSystem.IsWindows())
            {
                draft.UnixFileMode = file.UnixFileMode;
            }

            using (stream)
            {
                write(stream);
            }

            File.Move(draft.FullName, file.FullName, overwrite: true);
        }
        finally
        {
            draft.Delete();
        }
    }
}
