using Microsoft.Extensions.ML;
using Microsoft.Extensions.Primitives;
using Microsoft.ML;

namespace Serving;

/// <param name="Written">When the model in service was written.</param>
/// <param name="Error">Why the file that replaced it is not in service, or null.</param>
internal sealed record ModelStatus(DateTime Written, string? Error);

/// <summary>
/// Gives the pool the latest model in a file that loads and scores. The pool's own <c>FromFile</c> misses a file
/// renamed into place, never reloads again after one bad file, and accepts a model with other columns.
/// </summary>
internal sealed partial class ModelFile : ModelLoader
{
    private readonly MLContext _ml = new();
    private readonly string _path;
    private readonly ILogger _logger;
    private volatile ITransformer _model;
    private ModelReloadToken _reloadToken = new();
    private (DateTime Written, long Length) _lastTried;

    public ModelFile(string path, ILogger<ModelFile> logger)
    {
        _path = path;
        _logger = logger;
        _lastTried = Stamp();
        _model = Load(File.ReadAllBytes(path));
        Status = new(_lastTried.Written, null);
        LogServing(path);
    }

    public ModelStatus Status { get; private set; }

    public override ITransformer GetModel() => _model;

    public override IChangeToken GetReloadToken() => Volatile.Read(ref _reloadToken);

    public void ReloadIfChanged()
    {
        try
        {
            var stamp = Stamp();
            if (stamp == _lastTried)
            {
                return;
            }

            // A file that is still locked throws here, and so is tried again.
            byte[] bytes = File.ReadAllBytes(_path);
            _lastTried = stamp;
            _model = Load(bytes);
            Interlocked.Exchange(ref _reloadToken, new ModelReloadToken()).OnReload();
            Status = new(stamp.Written, null);
            LogServing(_path);
        }
        catch (Exception error) when (error is IOException or InvalidDataException or UnauthorizedAccessException)
        {
            _lastTried = error is FileNotFoundException ? default : _lastTried;
            if (Status.Error != error.Message)
            {
                Status = Status with { Error = error.Message };
                LogKeeping(error.Message);
            }
        }
    }

    private (DateTime Written, long Length) Stamp()
    {
        var file = new FileInfo(_path);
        file = file.LinkTarget is null ? file : (FileInfo)file.ResolveLinkTarget(returnFinalTarget: true)!;
        return (file.LastWriteTimeUtc, file.Length);
    }

    private ITransformer Load(byte[] bytes)
    {
        try
        {
            ITransformer model = _ml.Model.Load(new MemoryStream(bytes), out _);
            using var engine = _ml.Model.CreatePredictionEngine<Visit, Prediction>(
                model, new PredictionEngineOptions { OwnsTransformer = false, IgnoreMissingColumns = false });
            return engine.Predict(Visit.Example).IsFinite()
                ? model
                : throw new ArithmeticException("Its score for the example row is not finite.");
        }
        catch (Exception error)
        {
            // ML.NET reports a damaged file with many types of exception.
            string cause = error.GetBaseException().Message;
            throw new InvalidDataException(
                $"{Path.GetFileName(_path)} is not a model that this service can use: {cause}", error);
        }
    }

    [LoggerMessage(LogLevel.Information, "Serving {Path}")]
    private partial void LogServing(string path);

    [LoggerMessage(LogLevel.Warning, "Keeping the previous model. {Cause}")]
    private partial void LogKeeping(string cause);
}
