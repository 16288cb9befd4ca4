import { HEIGHT, WIDTH } from './picture.js';

/** A picture file as RGBA bytes, scaled and cropped to fill the playground's. What it throws is for the user. */
export async function readPhotograph(file: File): Promise<Uint8ClampedArray> {
  const bitmap = await createImageBitmap(file).catch(() => {
    throw new Error(`${file.name} is not a picture that this browser can read. Try a PNG or a JPEG.`);
  });
  const context = new OffscreenCanvas(WIDTH, HEIGHT).getContext('2d') as OffscreenCanvasRenderingContext2D;
  const scale = Math.max(WIDTH / bitmap.width, HEIGHT / bitmap.height);
  const [width, height] = [scale * bitmap.width, scale * bitmap.height];
  // Alpha is ignored, so what is clear would otherwise be black.
  context.fillStyle = 'white';
  context.fillRect(0, 0, WIDTH, HEIGHT);
  context.imageSmoothingQuality = 'high';
  context.drawImage(bitmap, (WIDTH - width) / 2, (HEIGHT - height) / 2, width, height);
  bitmap.close();
  return context.getImageData(0, 0, WIDTH, HEIGHT).data;
}
