using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.ML;
using Serving;

namespace GrbLmm.Serving.Tests;

public class StartTests
{
    [Fact]
    public async Task WithoutArgumentsItHasAModelAndWillBindToLoopback()
    {
        await using WebApplication app = PredictionService.Build([]);

        Assert.Equal("http://127.0.0.1:5080", app.Configuration["urls"]);
        var pool = app.Services.GetRequiredService<PredictionEnginePool<Visit, Prediction>>();
        Prediction prediction = pool.Predict(Visit.Example);
        Assert.Equal(SleepModel.First.Score("308", 5), prediction.Score, 1.0);
    }

    [Fact]
    public void AMissingFileStopsTheStart() => Assert.Contains(
        "absent.zip",
        Assert.Throws<FileNotFoundException>(() =>
            PredictionService.Build(["--model", Repository.PathOf("absent.zip")])).Message);

    [Fact]
    public void AFileThatIsNoModelStopsTheStart() => Assert.Contains(
        "is not a model",
        Assert.Throws<InvalidDataException>(() =>
            PredictionService.Build(["--model", Repository.PathOf("LICENSE")])).Message);
}
