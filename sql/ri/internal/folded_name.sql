-- A compound's name without what varies in typing it, so that alpha-pinene, α-Pinene and .alpha.-Pinene are one.
-- Full-width letters become plain. Null for a blank name.
create macro folded_name(name) as
ri_name_key(
    lower(name)
        .translate(
            'ａｂｃｄｅｆｇｈｉｊｋｌｍｎｏｐｑｒｓｔｕｖｗｘｙｚ０１２３４５６７８９－，．（）［］＋／：　’′µ',
            'abcdefghijklmnopqrstuvwxyz0123456789-,.()[]+/: ''''μ'
        )
        .replace('ε', 'epsilon').replace('ζ', 'zeta').replace('η', 'eta').replace('κ', 'kappa')
        .replace('λ', 'lambda').replace('μ', 'mu').replace('ξ', 'xi').replace('π', 'pi').replace('σ', 'sigma')
        .replace('τ', 'tau').replace('ψ', 'psi').replace('ω', 'omega').replace('±', '+/-')
        .regexp_replace('[.«](epsilon|zeta|eta|kappa|lambda|mu|xi|pi|sigma|tau|psi|omega|\+/-)[.»]', '\1', 'g')
);
