using System.Net.Http.Json;
using Microsoft.AspNetCore.Builder;
using Serving;

namespace GrbLmm.Serving.Tests;

/// <summary>
/// The sample on Kestrel at a free loopback port, serving <see cref="SleepModel.First"/> from a folder of its own.
/// </summary>
public sealed class RunningService : IAsyncLifetime
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("grblmm-serving-");
    private WebApplication _app;

    public string ModelPath => Path.Combine(_folder.FullName, "model.zip");

    public HttpClient Client { get; } = new(new SocketsHttpHandler { UseProxy = false });

    public async Task InitializeAsync()
    {
        await File.WriteAllBytesAsync(ModelPath, SleepModel.First.Zip);
        _app = PredictionService.Build(
            ["--model", ModelPath, "--urls", "http://127.0.0.1:0", "--Logging:LogLevel:Default", "None"]);
        await _app.StartAsync();
        Client.BaseAddress = new Uri(_app.Urls.Single());
    }

    public async Task DisposeAsync()
    {
        Client.Dispose();
        await _app.StopAsync();
        await _app.DisposeAsync();
        _folder.Delete(recursive: true);
    }

    internal async Task<Prediction> Predict(string subject, double days)
    {
        using HttpResponseMessage response = await Client.PostAsJsonAsync("/predict", new { subject, days });
        return await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<Prediction>();
    }

    internal Task<ModelStatus> Status() => Client.GetFromJsonAsync<ModelStatus>("/model");
}
