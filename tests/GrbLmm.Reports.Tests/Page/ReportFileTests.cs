using Microsoft.ML;

namespace GrbLmm.Reports.Tests.Page;

public sealed class ReportFileTests : IDisposable
{
    private readonly MLContext _ml = new(0);
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("grblmm-report-");

    public ReportFileTests() => File.WriteAllText(Existing, "old");

    private string Existing => Path.Combine(_folder.FullName, "report.html");

    [Fact]
    public void ReplacesTheFileAndLeavesNothingElse()
    {
        Save(HandBuilt.Data(HandBuilt.Visits), Existing);

        Assert.Equal(
            new Report(HandBuilt.Transformer(), HandBuilt.Data(HandBuilt.Visits)).Html, File.ReadAllText(Existing));
        Assert.Single(_folder.GetFileSystemInfos());
    }

    [Fact]
    public void AFailedRunNamesTheCauseAndKeepsTheOldFile()
    {
        IDataView data = HandBuilt.Data(HandBuilt.Visits);

        IDataView unlabelled = _ml.Transforms.DropColumns("Label").Fit(data).Transform(data);
        Fails<ArgumentOutOfRangeException>("Could not find label column 'Label'", () => Save(unlabelled, Existing));
        Fails<InvalidOperationException>("The report's data has no rows", () => Save(HandBuilt.Data(), Existing));
        IDataView infinite = HandBuilt.Data([.. HandBuilt.Visits, new("a", 0, float.PositiveInfinity, 0, 0)]);
        Fails<InvalidOperationException>("row 5, column 'A' is infinite", () => Save(infinite, Existing));
        Fails<ArgumentException>("no GrbLmm step", () =>
            _ml.Model.SaveGrbLmmReport(_ml.Transforms.DropColumns("Label").Fit(data), data, Existing));
        Fails<IOException>("is a folder", () => Save(data, _folder.FullName));
        Fails<DirectoryNotFoundException>("folder does not exist", () =>
            Save(data, Path.Combine(_folder.FullName, "absent", "report.html")));
    }

    public void Dispose() => _folder.Delete(recursive: true);

    private void Save(IDataView data, string path) => _ml.Model.SaveGrbLmmReport(HandBuilt.Transformer(), data, path);

    private void Fails<T>(string cause, Action save)
        where T : Exception
    {
        Assert.Contains(cause, Assert.Throws<T>(save).Message);
        Assert.Equal("old", File.ReadAllText(Existing));
        Assert.Single(_folder.GetFileSystemInfos());
    }
}
