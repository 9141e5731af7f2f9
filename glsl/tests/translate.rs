//! What translates, and what is refused. The runtime's tests check what the results draw.

use gltf_runtime_glsl::{Program, Shape, Uniform, translate};

const PLAIN_VERTEX: &str = "attribute vec3 p; void main() { gl_Position = vec4(p, 1); }";

fn fragment(source: &str) -> Result<Program, String> {
    translate(PLAIN_VERTEX, source, &[], 100_000)
}

fn body(statements: &str) -> Result<Program, String> {
    fragment(&format!(
        "uniform int n; uniform float f; void main() {{ float s = 0.; {statements} gl_FragColor = vec4(s); }}"
    ))
}

#[test]
fn all_that_webgl_shaders_commonly_use_translates() {
    let vertex = "#version 100
        precision highp float;
        invariant gl_Position;
        attribute vec3 position, normal; attribute mediump vec4 joint;
        uniform mat4 joints[4], view; uniform mat2 twist; uniform bool flips; uniform sampler2D heights;
        invariant varying mat2 turn; varying vec2 uvs[2]; varying lowp float unused;
        void main(void) {
            turn = twist; uvs[0] = normal.xy; uvs[1] = vec2(flips);
            gl_PointSize = 2.0;
            gl_Position = view * joints[int(joint.x)] * vec4(position + texture2D(heights, normal.xy).rgb, 1.);
        }";
    let pixels = "#extension GL_OES_standard_derivatives : enable\r
        #ifdef GL_ES\r
          precision mediump float; /* a comment, é */\r
        #elif 1
          #error not here
        #endif
        #define COUNT (1 + 1) // two
        #define SQUARE(x) ((x) * (x))
        #if COUNT > 1 && !defined(MISSING)
        struct Light { highp vec3 color; float sample; };
        #else
        nonsense
        #endif
        uniform Light lights[COUNT]; uniform sampler2D texture, heights; uniform ivec2 buffer; uniform bvec2 filter;
        varying mat2 turn; varying vec2 uvs[2]; varying float never;
        const int STEPS = COUNT * 2;
        float scale = float(buffer.x) * 1.e-1;
        vec4 fetch(sampler2D, vec2);
        mat2 transpose(in mat2 m) { return mat2(m[0].x, m[1].x, m[0].y, m[1].y); }
        float round(float x) { return floor(x + .5); }
        vec2 round(vec2 x) { return vec2(round(x.x), round(x.y)); }
        vec4 fetch(lowp sampler2D from, vec2 at) { return texture2D(from, at) + texture2DProj(from, vec3(at, 1), -1.); }
        void add(inout highp vec4 sum, const in vec4 more) { sum += more; }
        void main() {
            precision lowp float;
            vec4 sum = vec4(0); float length = length(uvs[0]), distance = - -scale;
            for (int i = 0; i < STEPS; ++i) add(sum, fetch(texture, round(transpose(turn) * uvs[1]) + dFdy(uvs[0])));
            for (float x = 1.; x > 0.; x -= .25) { if (filter.x ^^ gl_FrontFacing) continue; else sum.a += SQUARE(SQUARE(x)); }
            for (int i = 0; i < COUNT; i++) sum.rgb += lights[i].color * lights[i].sample;
            if (sum.a < length + distance + never) discard;
            gl_FragData[0] = sum + gl_FragCoord + fetch(heights, gl_PointCoord);
        }";
    let uniforms = [
        ("joints", Shape::Matrix(4), 4),
        ("view", Shape::Matrix(4), 1),
        ("twist", Shape::Matrix(2), 1),
        ("flips", Shape::Bool(1), 1),
        ("filter", Shape::Bool(2), 1),
        ("buffer", Shape::Int(2), 1),
        ("lights[1].color", Shape::Float(3), 1),
        ("absent", Shape::Float(1), 3),
        ("view; discard", Shape::Float(1), 1),
    ];
    let uniforms = uniforms.map(|(name, shape, count)| Uniform { name: name.into(), shape, count });
    let program = translate(vertex, pixels, &uniforms, 100_000).unwrap();
    assert_eq!(
        (program.attributes, program.samplers),
        (vec!["position".into(), "normal".into(), "joint".into()], vec!["heights".into(), "texture".into()])
    );
}

#[test]
fn a_loop_needs_a_constant_bound() {
    for statements in [
        "while (s < 1.) s += f;",
        "do { s += f; } while (s < 1.);",
        "for (;;) s += f;",
        "for (int i = 0; i < n; i++) s += f;",
        "for (int i = n; i < 4; i++) s += f;",
        "for (int i = 0; i < 4; i += n) s += f;",
        "for (int i = 0; i < 4; i++) i--;",
        "for (int i = 0; n < 4; i++) s += f;",
        "const int k = 4; { int k = n; for (int i = 0; i < k; i++) s += f; }",
    ] {
        assert_eq!(
            body(statements).unwrap_err(),
            "in its fragment shader, a loop has no constant bound",
            "{statements}"
        );
    }
    body("const int k = 4; { int k = n; } for (int i = k; i != -k; i--) s += f;").unwrap();
}

#[test]
fn work_is_counted_through_loops_and_calls() {
    for statements in [
        "for (int i = 0; i < 4; i--) s += f;",
        "for (int i = 1; i != 0; i += 2) s += f;",
        "for (float x = 1e9; x < 1.1e9; x++) s += f;",
        "for (int i = 0; i < 999; i++) for (int j = 0; j < 999; j++) s += f;",
    ] {
        assert!(body(statements).unwrap_err().ends_with("the limit shader_steps of 100000"), "{statements}");
    }
    let doubling: String = (1..40).map(|it| format!("float f{it}() {{ return f{0}() + f{0}(); }}", it - 1)).collect();
    let source = format!("float f0() {{ return 1.; }} {doubling} void main() {{ gl_FragColor = vec4(f39()); }}");
    assert!(fragment(&source).unwrap_err().contains("shader_steps"));
}

#[test]
fn a_source_that_is_out_to_take_time_memory_or_stack_is_refused() {
    let doubling: String = (1..60).map(|it| format!("#define M{it} M{0} M{0}\n", it - 1)).collect();
    for (source, cause) in [
        (format!("#define M0\n{doubling}M59"), "macros expand too far"),
        (format!("#define D(x) x x\n{}1{}", "D(".repeat(60), ")".repeat(60)), "macros expand too far"),
        (format!("float x = {}1.{};", "(".repeat(9999), ")".repeat(9999)), "nested too deeply"),
        (format!("float x = 1.{};", "+1.".repeat(9999)), "too long"),
        ("float a[2000000000];".into(), "too large"),
        ("struct A { float a[999]; }; struct B { A a[999]; };".into(), "too large"),
        ("float f() { return f(); } void main() { gl_FragColor = vec4(f()); }".into(), ""),
        ("#include \"/etc/passwd\"".into(), "it stops at #include"),
        ("uniform samplerCube sky;".into(), "sky is a cube map"),
        ("void main() { gl_FragColor = missing; }".into(), "missing"),
    ] {
        let error = fragment(&source).unwrap_err();
        assert!(error.contains(cause) && !error.contains("x0"), "{error}");
    }
    let chain = "if (f < 0.) s = 1.; else ".repeat(3000);
    assert!(body(&format!("{chain} s = 2.;")).is_err());
}
